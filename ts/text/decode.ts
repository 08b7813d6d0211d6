// The one place where the input of a reader becomes text.

import { fail, show } from '../errors.js';
import { expectArgument } from '../values.js';
import { MAX_FILE_BYTES } from './limits.js';
import { failAt } from './position.js';

const BYTE_ORDER_MARKS = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];
/** How far into a file the declaration of its encoding is looked for. */
const HEAD_BYTES = 1024;
const REPLACEMENT = '\ufffd';
/** What is left of a byte-order mark, or of UTF-16, in a string that the caller decoded as something else. */
const WRONGLY_DECODED = /^(\ufffd|\xef\xbb\xbf|\xff\xfe|\xfe\xff|.?\0)/s;

function toBytes(content: unknown): Uint8Array {
  if (ArrayBuffer.isView(content)) return new Uint8Array(content.buffer, content.byteOffset, content.byteLength);
  // The tag, unlike `instanceof`, also knows a buffer from another realm.
  const isBuffer = /ArrayBuffer]$/.test(Object.prototype.toString.call(content));
  expectArgument(isBuffer, 'the content of a file', 'a string or bytes', content);
  return new Uint8Array(content as ArrayBuffer);
}

/** `before` is the text up to the fault. */
function refuseEncoding(before: string, problem: string): never {
  failAt('INVALID_FILE', before, before.length, `${problem}; save the file as UTF-8`);
}

function decoderFor(encoding: string): TextDecoder {
  if (typeof TextDecoder === 'undefined') {
    fail('MISSING_GLOBAL', 'reading bytes needs TextDecoder, which this host lacks; pass a string, or add a polyfill');
  }
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    refuseEncoding('', `the encoding ${show(encoding)} is not supported`);
  }
}

function decodeBytes(bytes: Uint8Array, declaration: RegExp | undefined): string {
  const head = String.fromCharCode(...bytes.subarray(0, HEAD_BYTES));
  const marked = BYTE_ORDER_MARKS.find(([mark]) => head.startsWith(mark))?.[1];
  const encoding = marked ?? declaration?.exec(head)?.[1] ?? 'utf-8';
  const decoder = decoderFor(encoding);
  if (!marked && decoder.encoding.startsWith('utf-16')) {
    const problem = `the file declares ${show(encoding)}, but has no byte-order mark; declare the encoding that it has`;
    failAt('INVALID_FILE', '', 0, problem);
  }
  let text: string;
  try {
    // Without `stream`, some versions of Node read windows-1252 as Latin-1 and lose the euro sign.
    text = decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    const [before] = new TextDecoder(encoding).decode(bytes).split(REPLACEMENT, 1);
    refuseEncoding(before, `these bytes are not valid ${encoding.toUpperCase()}`);
  }
  if (/^.?\0/s.test(text)) {
    refuseEncoding('', 'the file has zero bytes in its text, as UTF-32 does, and UTF-16 without a byte-order mark');
  }
  return text;
}

/**
 * The text of a file, without a byte-order mark. The encoding of bytes is that of their mark, else the one that
 * `declaration` captures at their start, else UTF-8.
 */
export function decode(content: unknown, declaration?: RegExp): string {
  const input = typeof content === 'string' ? content : toBytes(content);
  if (input.length > MAX_FILE_BYTES) {
    const unit = typeof input === 'string' ? 'characters' : 'bytes';
    fail('LIMIT_EXCEEDED', `the file has ${input.length} ${unit}, over the limit of ${MAX_FILE_BYTES}`);
  }
  if (typeof input === 'string' && WRONGLY_DECODED.test(input)) {
    failAt('INVALID_FILE', input, 0, 'this text was decoded with the wrong encoding; pass the bytes of the file');
  }
  const text = (typeof input === 'string' ? input : decodeBytes(input, declaration)).replace(/^\ufeff+/, '');
  if (!text.trim()) failAt('INVALID_FILE', text, 0, 'the file is empty');
  return text;
}

/** Advice for a string that looks like the name of a file, where its content was expected. */
export function nameHint(text: string): string {
  return /^[^\n{}<>"]{1,500}\.[a-z]{3,5}$/i.test(text) ? '; pass the content of the file, not its name' : '';
}
