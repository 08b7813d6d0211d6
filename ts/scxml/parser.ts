// jsep, with what charts write beyond its grammar. Its plugins and operators are global, and would change how `expr`
// parses, so this is a subclass and registers nothing.

import jsep from 'jsep';
import { WORD } from './syntax.js';

/** An `In(id)`. A bare id need not be a name in any language. */
export interface InExpression extends jsep.Expression {
  type: 'InExpression';
  id: string;
  isQuoted: boolean;
}

export interface ObjectExpression extends jsep.Expression {
  type: 'ObjectExpression';
  keys: jsep.Expression[];
  values: jsep.Expression[];
}

export interface Dialect {
  /** JEXL also has words for its operators. */
  readonly isJexl: boolean;
  /** Told of each level of nesting, so that it can throw before the stack ends. */
  checkDepth(depth: number): void;
}

type Found = jsep.Expression | false;

/** jsep's class, which its types leave out. */
interface Jsep {
  readonly expr: string;
  readonly char: string;
  index: number;
  throwError(message: string): never;
  gobbleSpaces(): void;
  gobbleExpression(): Found;
  gobbleBinaryOp(): string | false;
  gobbleToken(): Found;
  gobbleTokenProperty(node: jsep.Expression): jsep.Expression;
  gobbleIdentifier(): jsep.Expression;
  gobbleNumericLiteral(): jsep.Expression;
  gobbleStringLiteral(): jsep.Expression;
  gobbleArguments(closingCode: number): jsep.Expression[];
  gobbleGroup(): jsep.Expression;
}
const Base = (jsep as unknown as { Jsep: new (text: string) => Jsep }).Jsep;

const SPACE = /\s*/y;
const NAME = new RegExp(WORD, 'uy');
const PATH = new RegExp(String.raw`${WORD}(?:\.${WORD})*`, 'uy');
const IN = /In\s*\(\s*(?:'([^']*)'|"([^"]*)"|([^\s'"()]+))\s*\)/y;
/** Without `010`, which is octal in some data models. */
const NUMBER = /(?:0x[\da-f]+|(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)(?![\w.])/iy;
/** jsep would take these for two signs. */
const STEP = /\+\+|--/y;
const SIGN = /[-+!~]/y;
const JEXL_OPERATORS = new Map(
  Object.entries({ and: '&&', or: '||', eq: '==', ne: '!=', lt: '<', le: '<=', gt: '>', ge: '>=' }),
);

export class ChartParser extends Base {
  readonly #dialect: Dialect;
  #depth = 0;

  constructor(text: string, dialect: Dialect) {
    super(text);
    this.#dialect = dialect;
  }

  /** The whole text as one expression. */
  read(): jsep.Expression {
    const node = this.gobbleExpression();
    return this.char ? this.#unexpected() : node;
  }

  #unexpected(): never {
    this.throwError('Unexpected text');
  }

  #peek(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.index;
    return pattern.exec(this.expr);
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    const match = this.#peek(pattern);
    this.index += match?.[0].length ?? 0;
    return match;
  }

  #accept(text: string): boolean {
    this.gobbleSpaces();
    const isNext = this.expr.startsWith(text, this.index);
    if (isNext) this.index += text.length;
    return isNext;
  }

  #nested(read: () => Found): jsep.Expression {
    this.#dialect.checkDepth(this.#depth++);
    const node = read() || this.#unexpected();
    this.#depth--;
    return node;
  }

  /** jsep's own lists do without commas, and refuse one at the end of a call. */
  #list(closing: string, read: () => jsep.Expression): jsep.Expression[] {
    const items: jsep.Expression[] = [];
    while (!this.#accept(closing)) {
      items.push(read());
      if (this.char !== closing && !this.#accept(',')) this.#unexpected();
    }
    return items;
  }

  #key(): jsep.Expression {
    const name = this.#take(NAME)?.[0];
    if (name) return { type: 'Literal', value: name, raw: `'${name}'` };
    return /['"]/.test(this.char) ? this.gobbleStringLiteral() : this.gobbleNumericLiteral();
  }

  #object(): ObjectExpression {
    const keys: jsep.Expression[] = [];
    const values = this.#list('}', () => {
      keys.push(this.#key());
      return this.#accept(':') ? this.gobbleExpression() : this.#unexpected();
    });
    return { type: 'ObjectExpression', keys, values };
  }

  /** The next name, if it could be one of JEXL's operators. */
  #jexlWord(): string {
    this.gobbleSpaces();
    return (this.#dialect.isJexl && this.#peek(PATH)?.[0]) || '';
  }

  override gobbleSpaces(): void {
    this.#take(SPACE);
  }

  override gobbleExpression(): jsep.Expression {
    return this.#nested(() => super.gobbleExpression());
  }

  override gobbleBinaryOp(): string | false {
    const word = this.#jexlWord();
    const operator = JEXL_OPERATORS.get(word);
    if (operator && this.#accept(word)) return operator;
    return !this.#peek(STEP) && super.gobbleBinaryOp();
  }

  override gobbleToken(): Found {
    if (this.#jexlWord() === 'not' && this.#accept('not')) {
      return { type: 'UnaryExpression', operator: '!', argument: this.#nested(() => this.gobbleToken()) };
    }
    if (this.#peek(STEP)) this.#unexpected();
    if (this.#peek(SIGN)) return this.#nested(() => super.gobbleToken());
    if (this.#accept('{')) return this.#object();
    const [question, single, double, bare] = this.#take(IN) ?? [];
    if (!question) return super.gobbleToken();
    return { type: 'InExpression', id: single ?? double ?? bare, isQuoted: bare === undefined };
  }

  /** A name has its members with it, as in `_event.data.x`. */
  override gobbleIdentifier(): jsep.Expression {
    return { type: 'Identifier', name: this.#take(PATH)?.[0] ?? this.#unexpected() };
  }

  /** So only a call can follow it, and the `?.` of `a?.5:1` is no optional chaining. */
  override gobbleTokenProperty(node: jsep.Expression): jsep.Expression {
    if (node.type !== 'Identifier' || !this.#accept('(')) return node;
    return { type: 'CallExpression', callee: node, arguments: this.#list(')', () => this.gobbleExpression()) };
  }

  /** jsep's own reads no `0x1F`, and no number before a no-break space. */
  override gobbleNumericLiteral(): jsep.Expression {
    const raw = this.#take(NUMBER)?.[0] ?? this.#unexpected();
    return { type: 'Literal', value: Number(raw), raw };
  }

  override gobbleArguments(closingCode: number): jsep.Expression[] {
    return this.#list(String.fromCharCode(closingCode), () => this.gobbleExpression());
  }

  /** jsep's own takes any number of expressions. */
  override gobbleGroup(): jsep.Expression {
    this.index++;
    const content = this.gobbleExpression();
    return this.#accept(')') ? { type: 'SequenceExpression', expressions: [content] } : this.#unexpected();
  }
}
