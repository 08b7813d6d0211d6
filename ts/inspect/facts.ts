// A graph of causes and effects, and two questions about it: what can happen at all, and what can go on for ever.

/** Something that may happen to an entity: a state is entered, an event arrives, a transition is taken. */
export class Fact {
  readonly causes: Fact[] = [];
  readonly effects: Fact[] = [];
  /** The facts that can only happen once this one has. */
  readonly enables: Fact[] = [];
  /** How many of the facts that enable this one are not known to be possible. */
  unmet = 0;
  /** Whether it can happen to an entity that starts in the initial state. */
  possible = false;
  readonly #needs: 'one' | 'all';

  constructor(needs: 'one' | 'all' = 'one') {
    this.#needs = needs;
  }

  /** How many of its causes each occurrence needs. */
  get causesNeeded(): number {
    return this.#needs === 'all' ? this.causes.length : 1;
  }

  leadsTo(effect: Fact): Fact {
    this.effects.push(effect);
    effect.causes.push(this);
    return effect;
  }

  onlyAfter(conditions: readonly Fact[]): this {
    for (const condition of conditions) condition.enables.push(this);
    this.unmet += conditions.length;
    return this;
  }
}

/** Marks all that follows from `start`. */
export function spread(start: Fact): void {
  const caused = new Map<Fact, number>();
  const found = [start];
  const consider = (fact: Fact): void => {
    if (fact.possible || fact.unmet || (caused.get(fact) ?? 0) < fact.causesNeeded) return;
    fact.possible = true;
    found.push(fact);
  };
  start.possible = true;
  for (const fact of found) {
    for (const effect of fact.effects) caused.set(effect, (caused.get(effect) ?? 0) + 1);
    for (const enabled of fact.enables) enabled.unmet--;
    fact.effects.forEach(consider);
    fact.enables.forEach(consider);
  }
}

/** Drops each fact whose causes are not among the others, until none is left to drop. */
function keepSustained(facts: Iterable<Fact>): Set<Fact> {
  const kept = new Set(facts);
  const spare = new Map<Fact, number>();
  for (const fact of kept) spare.set(fact, fact.causes.filter((cause) => kept.has(cause)).length - fact.causesNeeded);
  const dropped = new Set([...kept].filter((fact) => (spare.get(fact) as number) < 0));
  for (const fact of dropped) {
    kept.delete(fact);
    for (const effect of fact.effects) {
      if (!kept.has(effect)) continue;
      const left = (spare.get(effect) as number) - 1;
      spare.set(effect, left);
      if (left < 0) dropped.add(effect);
    }
  }
  return kept;
}

/** Strongly connected components by Kosaraju's algorithm, without recursion: a path may be as long as the chart. */
function components(facts: ReadonlySet<Fact>): Fact[][] {
  const finished: Fact[] = [];
  const seen = new Set<Fact>();
  const stack: Iterator<Fact>[] = [facts.values()];
  const path: Fact[] = [];
  while (stack.length) {
    const { done, value } = stack[stack.length - 1].next();
    if (done) {
      stack.pop();
      finished.push(...path.splice(-1));
    } else if (facts.has(value) && !seen.has(value)) {
      seen.add(value);
      path.push(value);
      stack.push(value.effects.values());
    }
  }
  return finished.reverse().flatMap((first) => {
    if (!seen.delete(first)) return [];
    const component = [first];
    for (const fact of component) for (const cause of fact.causes) if (seen.delete(cause)) component.push(cause);
    return [component];
  });
}

/** The groups of possible facts, among these and their effects, that can keep causing one another. */
export function selfSustaining(seeds: Iterable<Fact>): Set<Fact>[] {
  const facts = new Set([...seeds].filter(({ possible }) => possible));
  for (const fact of facts) for (const effect of fact.effects) if (effect.possible) facts.add(effect);
  return components(keepSustained(facts))
    .map(keepSustained)
    .filter(({ size }) => size > 0);
}
