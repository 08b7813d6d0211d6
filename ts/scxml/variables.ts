// The data model: which `<data>` become fields, what types they can come to have, and what goes to the context.

import { MAX_DEPTH, MAX_FIELDS } from '../limits.js';
import type { Dictionary } from '../values.js';
import { eitherType, type Names, type Type, translate, type Value } from './expressions.js';
import { optional, required } from './grammar.js';
import { literalOf, readContent } from './literals.js';
import { parse } from './parse.js';
import { attempt, giveUp, isPlainName, type Syntax, Untranslatable, WORD } from './syntax.js';
import { descendantsOf, type Element } from './xml.js';

const ECMASCRIPT = ['ecmascript', 'javascript', 'js', 'null', 'minimal'];
const WORDS = new RegExp(WORD, 'gu');
/** Each field may need a second one beside it. */
const MAX_VARIABLES = MAX_FIELDS / 2;

export interface Field {
  readonly name: string;
  type: Type;
  /** It may become NaN, which a field cannot hold. */
  isWild: boolean;
  /** Missing if it is computed as the entity starts. */
  readonly initial: number | undefined;
}

export class Variables {
  readonly isEcmaScript: boolean;
  /** Its `=` compares, and none of its expressions changes anything. */
  readonly isXPath: boolean;
  readonly fields = new Map<string, Field>();
  /** The `<data>` that only code can give its first value, and why. */
  readonly unset = new Map<Element, string>();
  /** Each `<data>`, by the state on whose entry it is set: the root, unless binding is late. */
  readonly declarations = new Map<Element, Element[]>();
  /** The fields that `newBindingFlag` has given out. */
  readonly #bindingFlags: string[] = [];
  readonly #isJexl: boolean;
  readonly #declared = new Map<string, number>();
  readonly #literals = new Map<string, unknown>();
  /** The `<data>` of each field that has no literal. */
  readonly #computed = new Map<string, Element>();

  constructor(root: Element) {
    const language = optional(root, 'datamodel')?.toLowerCase() ?? ECMASCRIPT[0];
    const elements = descendantsOf(root);
    this.isEcmaScript = ECMASCRIPT.includes(language);
    this.isXPath = language === 'xpath';
    this.#isJexl = language === 'jexl';
    const own = elements.filter(({ namespace }) => namespace === root.namespace);
    const all = own.filter((one) => one.name === 'data' && one.parent?.name === 'datamodel' && !isBlank(one));
    const isLate = optional(root, 'binding') === 'late';
    const spans = isLate ? spansOfWords(elements) : undefined;
    for (const name of all.map(nameOf)) this.#declared.set(name, (this.#declared.get(name) ?? 0) + 1);
    for (const data of all) {
      const owner = (isLate && data.parent?.parent) || root;
      if (!this.declarations.get(owner)?.push(data)) this.declarations.set(owner, [data]);
      const [first, last] = spans?.get(nameOf(data)) ?? [owner.offset, owner.offset];
      const failure = attempt(() => {
        if (first < owner.offset || last >= owner.end) giveUp('is bound late, and used outside its state');
        this.#declare(data, owner === root);
      });
      if (failure) this.unset.set(data, failure.message);
    }
    if (this.fields.size) while (own.map((element) => this.#widen(element)).includes(true));
  }

  has(name: string): boolean {
    return this.#declared.has(name);
  }

  parse(element: Element, text: string): Syntax {
    return parse(element, text, this.#isJexl);
  }

  /** What a `<data>` or an `<assign>` stores. */
  syntaxOf(element: Element): Syntax {
    const text = optional(element, 'expr');
    if (text !== undefined) return this.parse(element, text);
    return element.text || element.children.length ? readContent(element) : giveUp('has no value');
  }

  #unusedName(wanted: string): string {
    return this.has(wanted) ? this.#unusedName(`${wanted}$`) : wanted;
  }

  /** The field that is odd while this one is NaN. */
  flagOf({ name }: Field): string {
    return this.#unusedName(`${name}$NaN`);
  }

  /** Adds a field that is to be 1 once the late data of a state has been bound. */
  newBindingFlag(): string {
    const flag = this.#unusedName(`$bound${this.#bindingFlags.length + 1}`);
    this.#bindingFlags.push(flag);
    return flag;
  }

  field(name: string): Field {
    const [owner] = name.split('.');
    const what = this.has(owner) ? 'is not always a number or a boolean' : 'is not declared by a <data>';
    return this.fields.get(name) ?? giveUp(`uses ${name}${owner === '_event' ? '' : `, which ${what}`}`);
  }

  valueOf(name: string): Value {
    const field = this.field(name);
    const { type, isWild } = field;
    return { text: isWild ? `(${this.flagOf(field)} % 2 ? 0 / 0 : ${name})` : name, type, isWild };
  }

  /** Enough to find the type of an expression, wherever it stands. */
  #names(): Names {
    const variable = (name: string): Value => this.valueOf(name);
    const eventValue = (): Value => ({ text: '', type: 'carried' });
    return { isEcmaScript: this.isEcmaScript, variable, eventValue, isActive: () => true };
  }

  #declare(data: Element, isEarly: boolean): void {
    const name = nameOf(data);
    if (this.#declared.get(name) !== 1) giveUp('is declared more than once');
    if (optional(data, 'src')) giveUp('comes from a file, and those are never read');
    // Without a value it is undefined, as is whatever the context lacks.
    if (!optional(data, 'expr') && !data.text && !data.children.length) return;
    const syntax = this.syntaxOf(data);
    if (syntax.kind === 'name' && syntax.name === 'undefined') return;
    const literal = attempt(() => literalOf(syntax));
    const canBeField = isPlainName(name) && name !== 'Math' && this.fields.size < MAX_VARIABLES;
    if (!(literal instanceof Untranslatable)) {
      this.#literals.set(name, literal);
      if (!canBeField || (typeof literal !== 'number' && typeof literal !== 'boolean')) return;
    } else if (!canBeField) giveUp('is computed, and cannot be a field');
    const cannotKnow = (): never => giveUp('depends on what is not known at the start');
    const { type, constant, isWild } = translate(
      { ...this.#names(), eventValue: cannotKnow, isActive: cannotKnow },
      syntax,
    );
    const initial = Number.isFinite(constant) && !Object.is(constant, -0) ? constant : undefined;
    if (initial === undefined && !isEarly) giveUp('is computed, and bound late');
    this.fields.set(name, { name, type, isWild: !!isWild, initial });
    if (!this.#literals.has(name)) this.#computed.set(name, data);
  }

  /** Whether an expression can be seen to give something that a field cannot hold. */
  #givesOther(syntax: Syntax, depth = 0): boolean {
    if (syntax.kind === 'literal') return syntax.value === null || typeof syntax.value === 'string';
    if (syntax.kind === 'name') {
      const { name } = syntax;
      return this.has(name) ? !this.fields.has(name) : /^(undefined|_name|_sessionid|_event(\.name)?)$/.test(name);
    }
    if (syntax.kind !== 'operation') return syntax.kind === 'array' || syntax.kind === 'object';
    const { operator, operands } = syntax;
    const passesOn = operands.length > 1 && ['?', '+', '&&', '||'].includes(operator);
    return passesOn && depth < MAX_DEPTH && operands.slice(-2).some((operand) => this.#givesOther(operand, depth + 1));
  }

  #moveToContext(name: string | undefined): boolean {
    if (name === undefined || !this.fields.delete(name)) return false;
    const data = this.#computed.get(name);
    if (data) this.unset.set(data, 'is not always a number or a boolean');
    return true;
  }

  /** Makes room in a field for what this element stores there. Returns whether anything changed. */
  #widen(element: Element): boolean {
    if (element.name === 'foreach') return this.#moveToContext(optional(element, 'item'));
    if (element.name !== 'assign' && element.name !== 'data')
      return this.#moveToContext(optional(element, 'idlocation'));
    const field = this.fields.get(optional(element, element.name === 'data' ? 'id' : 'location') ?? '');
    const syntax = field && attempt(() => this.syntaxOf(element));
    if (!field || !syntax || syntax instanceof Untranslatable) return false;
    if (this.#givesOther(syntax)) return this.#moveToContext(field.name);
    const value = attempt(() => translate(this.#names(), syntax));
    if (value instanceof Untranslatable || (value.type === 'carried' && field.type === 'boolean')) return false;
    const { type, isWild } = field;
    field.type = eitherType(type, value.type);
    field.isWild ||= !!value.isWild;
    return field.type !== type || field.isWild !== isWild;
  }

  /** The `fields` and `context` of the definition. */
  describe(): Dictionary {
    const fields = [...this.fields.values()].flatMap((field) => {
      const own = [field.name, { type: field.type === 'boolean' ? 'u8' : 'f64', initial: field.initial ?? 0 }];
      return field.isWild ? [own, [this.flagOf(field), 'u8']] : [own];
    });
    fields.push(...this.#bindingFlags.map((flag) => [flag, 'u8']));
    const context = [...this.#literals].filter(([name]) => !this.fields.has(name));
    return {
      fields: fields.length ? Object.fromEntries(fields) : undefined,
      context: this.#declared.size > this.fields.size ? Object.fromEntries(context) : undefined,
    };
  }
}

/** Editors leave these behind. */
const isBlank = ({ attributes, text, children }: Element): boolean =>
  !text && !children.length && [...attributes.values()].every((value) => !value.trim());

export const nameOf = (data: Element): string => required(data, 'id');

/** By word: the offsets of the first and the last element that has it in its text or an attribute. */
function spansOfWords(elements: readonly Element[]): Map<string, [number, number]> {
  const spans = new Map<string, [number, number]>();
  for (const { attributes, text, offset } of elements) {
    const code = [...attributes].flatMap(([name, value]) =>
      /^(id|event|target|initial|label)$/.test(name) ? [] : value,
    );
    for (const [word] of [text, ...code].join(' ').matchAll(WORDS))
      spans.set(word, [spans.get(word)?.[0] ?? offset, offset]);
  }
  return spans;
}
