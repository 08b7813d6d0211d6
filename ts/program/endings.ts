// How a step of regions ends: in which trunk, by which ways out, and with which parallel states newly finished. The kernel
// settles that between the two halves of the step, while an entity can still escape.

import { isWithin } from '../chart/lineage.js';
import { isDescendant, type StateNode } from '../chart/model.js';
import type { Move } from '../table/microstep.js';
import { type Configuration, NOTHING } from '../table/plan.js';
import { isFinished, type Position } from '../table/position.js';
import { combine, goesWith, isHeldBy, type Region } from '../table/regions.js';
import { areNested, type Claims, FINISHING, WAY_OUT } from './claims.js';
import { type Ledger, MAX_NUMBER, MAX_STATEMENTS } from './ledger.js';
import type { Script, Scripts } from './scripts.js';
import type { Statement } from './statements.js';

/** What some ways out do that are taken together. */
interface Crossing {
  readonly ways: readonly Move[];
  /** By unit that is entered: its script. A region that remembers has one for each code that it may come from. */
  readonly entered: ReadonlyMap<StateNode, readonly (Script | undefined)[]>;
}

export interface Ending extends Crossing {
  readonly to: Configuration;
  /** The parallel states of the trunk that finish in this step. */
  readonly finishing: readonly StateNode[];
}

export class Endings {
  /** By the number in its slot. The first changes nothing. */
  readonly list: Ending[];
  readonly #ledger: Ledger;
  readonly #scripts: Scripts;
  readonly #claims: Claims;

  /** Writes what notes the number, and where the ways out leave each region. */
  constructor(ledger: Ledger, scripts: Scripts, claims: Claims) {
    this.#ledger = ledger;
    this.#scripts = scripts;
    this.#claims = claims;
    this.list = [{ ways: NOTHING, entered: new Map(), to: ledger.situation.from, finishing: NOTHING }];
    if (claims.list.length) ledger.out.call(() => this.#forkByWays([...claims.ways], NOTHING));
  }

  #forkByWays([first, ...rest]: readonly (readonly [StateNode, Move[]])[], taken: readonly Move[]): void {
    const ledger = this.#ledger;
    if (!first) {
      if (taken.length) this.#cross(taken);
      else this.#settle(this.list[0], NOTHING, 0);
      return;
    }
    const [domain, ways] = first;
    const beside = rest.filter(([other]) => !areNested(other, domain));
    const goOn = (number: number): void =>
      ledger.out.list.length > MAX_STATEMENTS ? ledger.escape() : this.#forkByWays(beside, [...taken, ways[number]]);
    const bits = this.#claims.bitsOf(({ kind, state }) => kind === WAY_OUT && state === domain);
    ledger.ifAny(bits, () => ledger.forkBySlot(ways, Math.min(ways.length, MAX_NUMBER), goOn));
    this.#forkByWays(rest, taken);
  }

  /** What becomes of a region depends on no other, so the step function is given any positions for the rest. */
  #cross(ways: readonly Move[]): void {
    const ledger = this.#ledger;
    const scripts = this.#scripts;
    const { out, regions, situation, units } = ledger;
    const { table } = out.audience;
    const { from } = situation;
    const isLeft = (unit: StateNode): boolean => ways.some(({ domain }) => isDescendant(unit, domain as StateNode));
    const held = regions.list.filter((region) => isHeldBy(from, region));
    const samples = held.map((region) => region.positions.find((one) => goesWith(from, region, one)) as Position);
    const traceWith = (region?: Region, position?: Position) =>
      scripts.trace(combine([from, ...samples.map((one, i) => (held[i] === region && position) || one)]), ways);
    const trace = traceWith();
    const entered = new Map([...trace.entered].map(([unit, script]) => [unit, [script as Script | undefined]]));
    const others = regions.list.filter((region) => entered.has(region.top) && !isHeldBy(from, region));
    for (const region of [...held.filter(({ top }) => isLeft(top)), ...others]) {
      const own: (Script | undefined)[] = [];
      const put = (position: Position, code: number): void => {
        const next = goesWith(from, region, position) && traceWith(region, position);
        if (next) {
          ledger.putRegion(region, next);
          own[code] = next.entered.get(region.top);
        }
        out.end();
      };
      if (!region.remembers) ledger.putRegion(region, trace);
      else {
        out.call(() => ledger.forkByUnit(region.top, put));
        entered.set(region.top, own);
      }
    }
    const whole = table.intern(trace);
    const isPlain = [...entered.values()].flat().every((script) => scripts.isPlain(script ?? NOTHING));
    if (!whole || !isPlain || !scripts.canLeave(units.filter(isLeft))) ledger.escape();
    else this.#settle({ ways, entered, to: table.configurations[whole.code], finishing: NOTHING }, NOTHING, 0);
  }

  /** Forks by whether each parallel state of the trunk is finished, from the one at `index` of those that can be. */
  #settle(ending: Ending, finished: readonly StateNode[], start: number): void {
    const ledger = this.#ledger;
    const { out, regions, situation, columns } = ledger;
    const { to, ways, finishing } = ending;
    const index = regions.finishing.findIndex((one, i) => i >= start && to.active.includes(one));
    const state = regions.finishing[index];
    if (!state || out.list.length > MAX_STATEMENTS) {
      this.#note({
        ...ending,
        to: (state ? undefined : out.audience.table.withFinished(to, finished)) as Configuration,
      });
      return;
    }
    const goOn = (isDone: boolean, next = ending): void =>
      this.#settle(next, isDone ? [...finished, state] : finished, index + 1);
    const test = (): void => {
      const fails: Statement[] = [];
      const mayFinish = (child: StateNode): boolean =>
        !!regions.regionOf(child) || finished.includes(child) || isFinished(child, to.active);
      if (!state.children.every(mayFinish)) out.jump(fails);
      else {
        for (const top of state.children.filter((child) => regions.regionOf(child))) {
          const passes: Statement[] = [];
          ledger.forkByUnit(top, ({ active }) => out.jump(isFinished(top, active) ? passes : fails), columns.nextWords);
          out.land(passes);
        }
        goOn(true, { ...ending, finishing: [...finishing, state] });
      }
      out.land(fails, () => goOn(false));
    };
    if (ways.some(({ domain }) => areNested(domain as StateNode, state))) test();
    else {
      ledger.ifAny(
        this.#claims.bitsOf((claim) => claim.kind === FINISHING && isWithin(claim.state, state)),
        test,
      );
      goOn(situation.from.finished.includes(state));
    }
  }

  #note(ending: Ending): void {
    const ledger = this.#ledger;
    const { to, ways, finishing } = ending;
    if (to === ledger.situation.from && !ways.length && !finishing.length) ledger.out.end();
    else if (
      !ledger.canEndIn(to) ||
      this.list.length > MAX_NUMBER ||
      (to.done && !this.#scripts.canLeave(ledger.unitsOf(to)))
    )
      ledger.escape();
    else {
      ledger.putInSlot(this, this.list.push(ending) - 1);
      ledger.out.end();
    }
  }
}
