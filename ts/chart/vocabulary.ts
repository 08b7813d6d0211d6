// The names that a definition mentions, collected while it is read.

import { CHECK, DT_COLUMN, MAX_REGISTERS, PAYLOAD_COLUMN } from '../../assembly/instructions.js';
import { unknownName } from '../errors.js';
import { MAX_EVENTS } from '../limits.js';
import { integerOf, isName } from '../values.js';
import { checkLimit, expect, refuse } from './check.js';
import { codeOf } from './code.js';
import { isInternal } from './events.js';
import type { Declarations } from './fields.js';
import {
  type Callback,
  type CallbackOption,
  type Feature,
  type Field,
  type Message,
  PAYLOAD,
  type Read,
  type Scratch,
  type StateNode,
  type StateTree,
} from './model.js';
import type { Term } from './terms.js';
import { cannotRun, xstateName } from './xstate.js';

/** The text of each expression that the options give for a name, by `option name`. */
export type Expressions = ReadonlyMap<string, string>;

export class Vocabulary {
  readonly tree: StateTree;
  readonly declared: Declarations;
  readonly expressions: Expressions;
  /** The fields and the globals. */
  readonly numbers: ReadonlyMap<unknown, Field>;
  readonly events = new Set<string>();
  readonly callbacks: Callback[] = [];
  readonly reads: Read[] = [];
  readonly messages: Message[] = [];
  readonly wirings = new Set<unknown>();
  readonly uses = new Set<Feature>();
  readonly sentAtOnce = new Set<string>();
  readonly watched = new Set<StateNode>();
  readonly scratch: Scratch[] = [];
  readonly raises: string[] = [];
  /** By each event that is raised, with or without a delay: the path of an action that does so. */
  readonly raisedAt = new Map<string, string>();
  /** Rises with each `payload` read, so that a reader can tell whether its part had one. */
  payloadReads = 0;
  /** The events of the transition that is being read. None for any other part. */
  edgeEvents: readonly string[] = [];
  /** Whether `periodic` actions are being read. */
  isPeriodic = false;
  registers = 0;
  size = 0;
  readonly #named = new Map<string, Callback>();
  readonly #integerSpellings = new Set<string>();

  constructor(tree: StateTree, declared: Declarations, expressions: Expressions) {
    this.tree = tree;
    this.declared = declared;
    this.expressions = expressions;
    this.numbers = new Map([...declared.fields, ...declared.globals].map((field) => [field.name, field]));
  }

  /**
   * An object's keys are strings even where a numeric enum wrote them. They come back as numbers, unless the
   * definition spells such a name only as a string wherever it has the choice.
   */
  get integersAreNumbers(): boolean {
    return this.#integerSpellings.has('number') || !this.#integerSpellings.has('string');
  }

  key(name: unknown, at: string): string {
    expect(isName(name), at, 'a name', name);
    const key = String(name);
    if (integerOf(key) !== undefined) this.#integerSpellings.add(typeof name);
    return key;
  }

  event(key: string, at: string): string {
    if (!key) refuse(at, 'an event needs a name; write an eventless transition under "always"');
    if (!isInternal(key)) checkLimit('on', this.events.add(key).size, MAX_EVENTS, 'events');
    return key;
  }

  /** A field or a global. */
  number(name: unknown, at: string): Field {
    return this.numbers.get(name) ?? refuse(at, unknownName('field', name, this.numbers.keys() as Iterable<string>));
  }

  /** A field to assign to. */
  field(name: unknown, at: string): Field {
    const field = this.number(name, at);
    if (this.declared.fields[field.index] !== field)
      refuse(at, `the global ${field.name} can only be set from outside`);
    return field;
  }

  /** Notes what running a term takes. */
  term(term: Term, at: string): Term {
    const { registers, columns, length } = codeOf(term);
    checkLimit(at, registers, MAX_REGISTERS - 1, 'values held at once');
    this.registers = Math.max(this.registers, registers);
    this.size += length;
    if (term.draws) this.uses.add('draws');
    if (term.op === CHECK) this.uses.add('checks');
    if (columns.includes(DT_COLUMN)) this.uses.add('dt');
    if (columns.includes(PAYLOAD_COLUMN)) {
      this.uses.add(PAYLOAD);
      this.payloadReads++;
    }
    return term;
  }

  callback(option: CallbackOption, source: unknown, at: string): Callback {
    const name = typeof source === 'string' ? source : undefined;
    expect(name !== undefined || typeof source === 'function', at, 'a name or a function', source);
    const foreign = xstateName(source);
    if (foreign) refuse(at, cannotRun(foreign));
    let callback = name === undefined ? undefined : this.#named.get(`${option} ${name}`);
    if (!callback) {
      const inline = name === undefined ? (source as Callback['inline']) : undefined;
      callback = { kind: 'callback', option, index: this.callbacks.length, name, at, inline };
      this.callbacks.push(callback);
      if (!inline) this.#named.set(`${option} ${name}`, callback);
    }
    return callback;
  }
}
