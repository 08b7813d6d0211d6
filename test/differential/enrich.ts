// Adds what XState cannot follow to a generated definition: expressions, globals, payloads, weights and ticks.

import { expr, raise } from 'statefleet';
import { formulasOver } from '../support/formulas.js';
import { builtInName, list, matchesEvent, readStates } from './tree.js';

const FIELDS = { count: 'i16', level: 'f32', wait: 'u8', x: 'f32', total: 'f64' };
export const GLOBALS = { wind: { type: 'f32', initial: 0.5 }, mode: { type: 'u8', initial: 1 } };
const PAYLOADS = { 'go.left': { damage: 'f32', armour: 'u8' }, back: { damage: 'f32', armour: 'i16' } };
const VALUES = { 'event.damage': 'f32', 'event.armour': 'i16' };
/** A raise carries no payload, so only these are raised, and their transitions read none. */
const RAISED_AS = { next: 'next', back: 'next', go: 'go', 'go.left': 'go', 'go.left.fast': 'go.left.fast' };
const BARE = [...Object.values(RAISED_AS), 'after', 'done'];
const CONSTANTS = ['0', '1', '2', '3', '0.1', '0.5'];

/** Changes the definition. Returns, by text, what each of its expressions means. */
export function enrich(random, definition) {
  const { odds, pick, between, several } = random;
  const states = readStates(definition).filter(({ kind }) => kind !== 'history');
  const descriptors = states.flatMap(({ source }) => Object.keys(source.on ?? {}));
  const payloads = Object.entries(PAYLOADS).filter(([event]) => descriptors.some((one) => matchesEvent(one, event)));
  const fields = Object.entries({ ...FIELDS, ...definition.fields });
  definition.fields = Object.fromEntries(fields.map(([name, field]) => [name, field.type ? field : { type: field }]));
  definition.globals = GLOBALS;
  definition.payloads = Object.fromEntries(payloads);
  const numbers = Object.entries({ ...definition.fields, ...GLOBALS }).map(([name, { type }]) => [name, type]);
  const names = { ...Object.fromEntries(numbers), id: 'f64', now: 'f64', dt: 'scalar' };
  const [guardOdds, actionOdds, weightOdds] = several(3, 3, () => pick([0.05, 0.3, 0.6]));

  const meanings = new Map();
  const known = (formula) => meanings.set(formula.text, formula) && expr(formula.text);
  /** Without `event`, the place is one that any event can lead to. */
  function formulas(event, draws = true) {
    const hasValues = payloads.some(([one]) => event === undefined || matchesEvent(event, one));
    const carried = { ...(!BARE.includes(event) && { payload: 'scalar' }), ...(hasValues && VALUES) };
    return formulasOver(random, { ...names, ...carried }, { draws, constants: CONSTANTS });
  }

  /** Seldom 0, so that few charts go round for ever, and now and then NaN. `id` makes the sum a double. */
  function delay(event) {
    const { text, value } = formulas(event).number(1);
    const inner = (scope) => 3 + (value(scope) % 4);
    return known({ text: `3 + (${text}) % (4 + 0 * id)`, value: inner });
  }

  function actions(given, event, probability = actionOdds) {
    const result = list(given).map((action) => {
      if (builtInName(action) !== 'raise') return action;
      const { external: _external, event: raised, ...options } = action.params;
      return raise(
        RAISED_AS[raised],
        options.delay !== undefined && odds(0.5) ? { ...options, delay: delay(event) } : options,
      );
    });
    const targets = several(1, 2, () => pick(['count', 'level', 'x', 'total']));
    if (odds(probability)) result.splice(between(0, result.length), 0, known(formulas(event).action(targets, 2)));
    return result;
  }

  function transitions(given, event) {
    if (given === undefined || given === null) return undefined;
    const isWeighted = odds(weightOdds);
    const weight = () => pick([between(0, 3), 1, 'level', 'mode', known(formulas(event, false).number(1))]);
    return list(given).map((one) => {
      const transition = typeof one === 'string' ? { target: one } : { ...one };
      if (odds(transition.guard ? guardOdds : guardOdds / 3)) transition.guard = known(formulas(event).condition(2));
      if (isWeighted && odds(0.8)) transition.weight = weight();
      return { ...transition, actions: actions(transition.actions, event) };
    });
  }

  for (const { source } of states) {
    for (const key of ['entry', 'exit', 'periodic']) source[key] = actions(source[key], undefined, actionOdds / 2);
    for (const event in source.on) source.on[event] = transitions(source.on[event], event);
    source.always &&= transitions(source.always, undefined);
    source.onDone &&= transitions(source.onDone, 'done');
    if (!source.after) continue;
    source.after = Object.entries(source.after).flatMap(([key, candidates]) => {
      const own = odds(0.6) ? delay() : key;
      return transitions(candidates, 'after').map((transition) => ({ ...transition, delay: own }));
    });
  }
  return meanings;
}
