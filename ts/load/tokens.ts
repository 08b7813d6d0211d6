// The tokens of JSON5. They are JavaScript's, so a JavaScript tokenizer finds them, and also finds where pasted code ends.

import tokenize, { type Token } from 'js-tokens';
import { show } from '../errors.js';
import { nameHint } from '../text/decode.js';
import { failAt } from '../text/position.js';

const END = { type: 'End', value: '' } as const;
const IS_BLANK = /^(WhiteSpace|LineTerminatorSequence|SingleLineComment|MultiLineComment)$/;
const ESCAPE = /\\(u[\da-fA-F]{4}|u\{0*(?:10|[\da-fA-F]?)[\da-fA-F]{1,4}\}|x[\da-fA-F]{2}|\r\n|0\d|.)/gs;
const ESCAPED: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', 0: '\0' };

/** A cursor over the tokens of a text, without white space and comments. */
export class Tokens {
  readonly text: string;
  current: Token | typeof END = END;
  offset = 0;
  /** Where the token before the current one ends. */
  endOfPrevious = 0;
  readonly #rest: Iterator<Token>;

  constructor(text: string) {
    this.text = text;
    this.#rest = tokenize(text)[Symbol.iterator]();
    this.advance();
  }

  advance(): void {
    this.endOfPrevious = this.offset + this.current.value.length;
    do {
      this.offset += this.current.value.length;
      this.current = this.#next();
      if ('closed' in this.current && !this.current.closed) {
        const isComment = this.current.type === 'MultiLineComment';
        if (isComment) this.refuse('this comment has no closing "*/"');
        if (this.current.type !== 'RegularExpressionLiteral')
          this.refuse('this string has no closing quote on its line');
      }
    } while (IS_BLANK.test(this.current.type));
  }

  #next(): Token | typeof END {
    try {
      return this.#rest.next().value ?? END;
    } catch {
      // The tokenizer's regular expressions run out of stack on millions of escapes.
      failAt('LIMIT_EXCEEDED', this.text, this.offset, 'this string or comment is too long to read');
    }
  }

  /** Moves past this punctuation, if it comes next. */
  accept(punctuation: string): boolean {
    const isNext = this.current.value === punctuation;
    if (isNext) this.advance();
    return isNext;
  }

  refuse(problem: string): never {
    const { text, current } = this;
    // Characters that cannot be seen, such as a zero-width space, are spelled out.
    const token = show(current.value).replace(
      /(?! )[\p{Z}\p{Cf}]/gu,
      (character) => `<U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}>`,
    );
    const found = current === END ? 'the end of the file' : token;
    if (/^\s*```/.test(text)) failAt('INVALID_FILE', text, 0, 'this is Markdown; remove the lines with ```');
    const hint = /^\s*</.test(text) ? '; read SCXML with fromSCXML' : nameHint(text);
    const quotes = /^[“”‘’„]/.test(current.value) ? '; use straight double quotes' : '';
    failAt('INVALID_FILE', text, this.offset, `${problem}, found ${found}${quotes}${hint}`);
  }

  /** The current string without its quotes, or the current name, with its escapes replaced. */
  unescaped(): string {
    const { type, value } = this.current;
    return (type === 'IdentifierName' ? value : value.slice(1, -1)).replace(ESCAPE, (_, body: string) => {
      if (/^[ux]./.test(body)) return String.fromCodePoint(Number.parseInt(body.replace(/^.\{?/, ''), 16));
      if (/^([ux1-9]|0\d)/.test(body)) this.refuse(`\\${body} starts no escape here (a backslash is written \\\\)`);
      return /^[\r\n\u2028\u2029]/.test(body) ? '' : (ESCAPED[body] ?? body);
    });
  }

  /** Moves past an expression: up to a comma or a closing bracket that is not its own. */
  skipExpression(): void {
    for (let depth = 0; this.current !== END; this.advance()) {
      const { type, value } = this.current;
      if (!depth && /^[,)\]}]$/.test(value)) return;
      if (type === 'TemplateHead' || /^[([{]$/.test(value)) depth++;
      else if (type === 'TemplateTail' || /^[)\]}]$/.test(value)) depth--;
    }
  }
}
