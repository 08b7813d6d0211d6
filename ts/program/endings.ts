// How a step of regions ends: by which ways out, in which trunk, and with which parallel states newly finished. The kernel
// settles that between the two halves of the step, while an entity can still escape. ts/table/crossing.ts has the rules.

import { isWithin } from '../chart/lineage.js';
import { type StateNode, statesIn } from '../chart/model.js';
import type { Crossing, Ending } from '../table/crossing.js';
import { hasCall } from '../table/microstep.js';
import { conflict, type Move } from '../table/moves.js';
import { type Interned, NOTHING } from '../table/plan.js';
import { isFinished } from '../table/position.js';
import type { Claims } from './claims.js';
import { LEAVES, type Ledger, MAX_NUMBER, MAX_STATEMENTS } from './ledger.js';
import type { Statement } from './statements.js';

export class Endings {
  /** By the number in its slot. The first changes nothing. */
  readonly list: Ending[];
  /** Those whose entities leave before the second half. */
  readonly #leaving = new Set<Ending>();
  readonly #ledger: Ledger;
  readonly #claims: Claims;

  /** Writes what notes the number, and where the ways out leave each region. */
  constructor(ledger: Ledger, claims: Claims) {
    const { staying } = ledger.units;
    this.#ledger = ledger;
    this.#claims = claims;
    this.list = [staying];
    if (claims.list.length) ledger.out.call(() => this.#forkByWays([...claims.ways.values()], staying.crossing));
  }

  /** Forks by the ending that each entity has, of those that are still in the kernel. */
  fork(write: (ending: Ending) => void): void {
    this.#ledger.forkBySlot(this, this.list.length, (number) =>
      this.#leaving.has(this.list[number]) ? this.#ledger.out.end() : write(this.list[number]),
    );
  }

  /** Each list has the ways of one domain. */
  #forkByWays([ways, ...rest]: readonly Move[][], crossing: Crossing): void {
    const ledger = this.#ledger;
    if (!ways) {
      this.#cross(crossing);
      return;
    }
    const beside = rest.filter(([other]) => !conflict(other, ways[0]));
    const goOn = (number: number): void =>
      ledger.out.list.length > MAX_STATEMENTS ? ledger.escape() : this.#forkByWays(beside, crossing.with(ways[number]));
    const bits = this.#claims.bitsOf(({ kind, domain }) => kind === 'way out' && domain === ways[0].domain);
    ledger.ifAny(bits, () => ledger.forkBySlot(ways, Math.min(ways.length, MAX_NUMBER), goOn));
    this.#forkByWays(rest, crossing);
  }

  #cross(crossing: Crossing): void {
    const ledger = this.#ledger;
    const { out, regions } = ledger;
    if (!crossing.to) {
      ledger.escape();
      return;
    }
    for (const region of crossing.units.flatMap((unit) => regions.regionOf(unit) ?? [])) {
      const put = (code: number): void => ledger.putRegion(region, crossing.passageOf(region.top, code).code);
      const putAndEnd = (code: number): void => {
        put(code);
        out.end();
      };
      if (region.remembers) out.call(() => ledger.forkByCode(region.top, putAndEnd));
      else put(0);
    }
    this.#settle(crossing, crossing.mayFinish, NOTHING, NOTHING);
  }

  /** Forks by whether each of some parallel states has finished. Of those before them, `finishing` have just now. */
  #settle(
    crossing: Crossing,
    [state, ...rest]: readonly StateNode[],
    finished: readonly StateNode[],
    finishing: readonly StateNode[],
  ): void {
    const ledger = this.#ledger;
    const { out, units, columns } = ledger;
    if (!state) this.#note(crossing, units.table.withFinished(crossing.to as Interned, finished), finishing);
    else if (out.list.length > MAX_STATEMENTS) ledger.escape();
    else {
      const goOn = (isDone: boolean): void =>
        this.#settle(crossing, rest, isDone ? [...finished, state] : finished, finishing);
      const test = (): void => {
        const fails: Statement[] = [];
        const deciding = crossing.regionsToFinish(state, finished);
        for (const { top } of deciding ?? []) {
          const passes: Statement[] = [];
          ledger.forkByUnit(top, ({ active }) => out.jump(isFinished(top, active) ? passes : fails), columns.nextWords);
          out.land(passes);
        }
        if (deciding) this.#settle(crossing, rest, [...finished, state], [...finishing, state]);
        else out.jump(fails);
        out.land(fails, () => goOn(false));
      };
      if (crossing.reaches(state)) test();
      else {
        ledger.ifAny(
          this.#claims.bitsOf(({ kind, domain }) => kind === 'finishing' && isWithin(domain, state)),
          test,
        );
        goOn(units.trunk.finished.includes(state));
      }
    }
  }

  /** Whether the kernel can run the exit actions of a machine that has finished. A batched one is told of the last move. */
  #canFinishIn(to: Interned): boolean {
    const ledger = this.#ledger;
    const { regions, units } = ledger;
    const states = regions
      .unitsIn(to)
      .flatMap((unit) => (regions.regionOf(unit) ? statesIn(units.table.chart, unit) : unit));
    return states.every(({ exit }) => !exit.some(hasCall) && ledger.canRun(exit));
  }

  #isForKernel({ crossing, to }: Ending): boolean {
    const ledger = this.#ledger;
    const canPass = (unit: StateNode): boolean =>
      ledger.codesOf(unit).every((code) => {
        const { exit, entry } = crossing.passageOf(unit, code);
        return ledger.canRun([...exit, ...entry]);
      });
    return ledger.canEndIn(to) && crossing.units.every(canPass);
  }

  #note(crossing: Crossing, to: Interned | undefined, finishing: readonly StateNode[]): void {
    const ledger = this.#ledger;
    if (to === ledger.units.trunk && !crossing.ways.length && !finishing.length) ledger.out.end();
    else if (!to || this.list.length > MAX_NUMBER || (to.done && !this.#canFinishIn(to))) ledger.escape();
    else {
      const ending = { crossing, to, finishing };
      if (!this.#isForKernel(ending)) {
        this.#leaving.add(ending);
        ledger.put(ledger.columns.flags, LEAVES);
      }
      ledger.putInSlot(this, this.list.push(ending) - 1);
      ledger.out.end();
    }
  }
}
