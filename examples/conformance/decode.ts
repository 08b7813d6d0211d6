// From the bytes of a log to its text.

import { refuse } from './input-error.js';

/** Longest first: the mark of UTF-32 starts with that of UTF-16. */
const BYTE_ORDER_MARKS = {
  fffe0000: 'utf-32le',
  '0000feff': 'utf-32be',
  efbbbf: 'utf-8',
  fffe: 'utf-16le',
  feff: 'utf-16be',
};

function decoderFor(encoding: string, fatal: boolean): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal });
  } catch {
    refuse(`cannot read the encoding "${encoding}"; save the log as UTF-8, or use a name such as windows-1252`);
  }
}

function lineOf(character: string, text: string): number {
  return text.split(character, 1)[0].split(/\r\n?|\n/).length;
}

/** A byte-order mark decides, then the user's word, then UTF-8. A code page cannot be told from its bytes. */
export function decode(bytes: Buffer, given = 'utf-8'): string {
  const start = bytes.toString('hex', 0, 4);
  const encoding = Object.entries(BYTE_ORDER_MARKS).find(([mark]) => start.startsWith(mark))?.[1] ?? given;
  const decoder = decoderFor(encoding, true);
  let text: string;
  try {
    // Unless it is streaming, Node reads windows-1252 as Latin-1 in some versions.
    text = decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    const line = lineOf('\ufffd', decoderFor(encoding, false).decode(bytes));
    refuse(`line ${line} is not valid ${encoding}; name the log's encoding, as in --encoding windows-1252`);
  }
  if (text.includes('\0')) {
    const fix = 'remove it, save the log as CSV, or name its encoding, as in --encoding utf-16le';
    refuse(`line ${lineOf('\0', text)} has a NUL character; ${fix}`);
  }
  return text.replace(/\r\n?/g, '\n');
}
