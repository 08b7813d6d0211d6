// Who should serve which partition. Workers even out their shares, as far as each can open what it would get.

export interface Member {
  readonly id: string;
  readonly beat: number;
  readonly leaseMs: number;
  /** The number of its last migration. A worker that writes format version 1 gives none, and can open nothing later. */
  readonly migration?: number;
  /** The partitions that it has failed to open or to serve. */
  readonly shuns?: readonly number[];
  readonly isLeaving?: boolean;
}

export interface Standing {
  readonly workers: readonly Member[];
  /** By partition. */
  readonly owners: readonly (string | null)[];
  /** By partition: the number of the last migration that its data is known to have passed. */
  readonly migrations: readonly number[];
}

export interface Moves {
  readonly take: readonly number[];
  readonly handOver: readonly number[];
}

/**
 * What one worker is to do. It takes free partitions up to its share, and beyond that those that no other would. It hands
 * over only what another would take. `mayTake` and `isStaying` have what only that worker knows.
 */
export function planMoves(
  { workers, owners, migrations }: Standing,
  me: Member,
  mayTake: (partition: number) => boolean,
  isStaying: (partition: number) => boolean,
): Moves {
  const members = workers.filter(({ isLeaving }) => !isLeaving).sort((a, b) => (a.id < b.id ? -1 : 1));
  const shareOf = (rank: number): number => Math.floor((owners.length + members.length - 1 - rank) / members.length);
  /** By id: how many more it should have. */
  const wants = new Map(members.map(({ id }, rank) => [id, shareOf(rank)]));
  const shuns = new Map(members.map(({ id, shuns }) => [id, new Set(shuns)]));
  const give = (id: string | null, count: number): unknown =>
    id !== null && wants.has(id) && wants.set(id, (wants.get(id) as number) - count);
  const isWantedBy = ({ id, migration = -1 }: Member, partition: number): boolean =>
    (wants.get(id) ?? 0) > 0 && migration >= migrations[partition] && !shuns.get(id)?.has(partition);
  const otherFor = (partition: number): Member | undefined =>
    members.find((member) => member !== me && isWantedBy(member, partition));

  for (const [partition, owner] of owners.entries()) if (owner !== me.id || isStaying(partition)) give(owner, 1);
  const take: number[] = [];
  for (const [partition, owner] of owners.entries()) {
    if (owner !== null && (owner !== me.id || isStaying(partition))) continue;
    const isMine = owner === null && mayTake(partition);
    const taker = isMine && isWantedBy(me, partition) ? me : (otherFor(partition) ?? (isMine ? me : undefined));
    if (taker) give(taker.id, 1);
    if (taker === me) take.push(partition);
  }
  const handOver: number[] = [];
  for (let partition = owners.length - 1; partition >= 0 && (wants.get(me.id) ?? 0) < 0; partition--) {
    const heir = owners[partition] === me.id && isStaying(partition) && otherFor(partition);
    if (!heir) continue;
    give(heir.id, 1);
    give(me.id, -1);
    handOver.push(partition);
  }
  return { take, handOver };
}
