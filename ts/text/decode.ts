// The one place where the input of a reader becomes text.

import { fail, show } from '../errors.js';
import { expectArgument } from '../values.js';
import { MAX_FILE_BYTES } from './limits.js';
import { failAt } from './position.js';

/** Byte-order marks, then the zero bytes of a first ASCII character. UTF-32 goes first: it starts as UTF-16 does. */
const SIGNATURES: readonly (readonly [start: RegExp, encoding: string])[] = [
  [/^\xef\xbb\xbf/, 'utf-8'],
  [/^(\xff\xfe|[^\0]\0)\0\0/, 'utf-32le'],
  [/^\0\0(\xfe\xff|\0[^\0])/, 'utf-32be'],
  [/^(\xff\xfe|[^\0]\0)/, 'utf-16le'],
  [/^(\xfe\xff|\0[^\0])/, 'utf-16be'],
];
const HEAD_BYTES = 1024;
const REPLACEMENT = '\ufffd';

function toBytes(content: unknown): Uint8Array {
  if (ArrayBuffer.isView(content)) return new Uint8Array(content.buffer, content.byteOffset, content.byteLength);
  // The tag, unlike `instanceof`, also knows a buffer from another realm.
  const isBuffer = /ArrayBuffer]$/.test(Object.prototype.toString.call(content));
  expectArgument(isBuffer, 'the content of a file', 'a string or bytes', content);
  return new Uint8Array(content as ArrayBuffer);
}

function refuseBytes(before: string, encoding: string): never {
  const text = before.replace(/^\ufeff/, '');
  failAt('INVALID_FILE', text, text.length, `these bytes are not valid ${encoding}; save the file as UTF-8`);
}

/** `TextDecoder` has no UTF-32. */
function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = '';
  for (let byteOffset = 0; byteOffset < bytes.length; byteOffset += 4) {
    const point = byteOffset + 4 > bytes.length ? Infinity : view.getUint32(byteOffset, littleEndian);
    if (point > 0x10ffff) refuseBytes(text, 'UTF-32');
    text += String.fromCodePoint(point);
  }
  return text;
}

function decodeAs(encoding: string, bytes: Uint8Array): string {
  if (encoding === 'utf-32le' || encoding === 'utf-32be') return decodeUtf32(bytes, encoding === 'utf-32le');
  if (typeof TextDecoder === 'undefined') {
    fail('MISSING_GLOBAL', 'reading bytes needs TextDecoder, which this host lacks; pass a string, or add a polyfill');
  }
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(encoding, { fatal: true });
  } catch {
    failAt('INVALID_FILE', '', 0, `the encoding ${show(encoding)} is not supported; save the file as UTF-8`);
  }
  try {
    // Without `stream`, some versions of Node read windows-1252 as Latin-1 and lose the euro sign.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    refuseBytes(new TextDecoder(encoding).decode(bytes).split(REPLACEMENT, 1)[0], encoding.toUpperCase());
  }
}

/**
 * The text of a file, without a byte-order mark. `declaration` captures the encoding that the format may name at the
 * start. Bytes that show no encoding and declare none are UTF-8: a code page is never guessed.
 */
export function decode(content: unknown, declaration?: RegExp): string {
  const input = typeof content === 'string' ? content : toBytes(content);
  if (input.length > MAX_FILE_BYTES) {
    const unit = typeof input === 'string' ? 'characters' : 'bytes';
    fail('LIMIT_EXCEEDED', `the file has ${input.length} ${unit}, over the limit of ${MAX_FILE_BYTES}`);
  }
  let text: string;
  if (typeof input === 'string') {
    text = input;
    if (/^(\ufffd|\xef\xbb\xbf|\xff\xfe|\xfe\xff|.?\0)/s.test(text)) {
      failAt('INVALID_FILE', text, 0, 'this text was decoded with the wrong encoding; pass the bytes of the file');
    }
  } else {
    const head = String.fromCharCode(...input.subarray(0, HEAD_BYTES));
    const shown = SIGNATURES.find(([start]) => start.test(head))?.[1];
    // A declaration that can be read a byte at a time is not in UTF-16 or UTF-32, whatever it says.
    const declared = declaration?.exec(head)?.[1].replace(/^(utf-?(16|32)|ucs-?[24]|unicode).*/i, 'utf-8');
    text = decodeAs(shown ?? declared ?? 'utf-8', input);
  }
  text = text.replace(/^\ufeff+/, '');
  if (!text.trim()) failAt('INVALID_FILE', text, 0, 'the file is empty');
  return text;
}

/** Advice for a string that looks like the name of a file, where its content was expected. */
export function nameHint(text: string): string {
  return /^[^\n{}<>"]{1,500}\.[a-z]{3,5}$/i.test(text) ? '; pass the content of the file, not its name' : '';
}
