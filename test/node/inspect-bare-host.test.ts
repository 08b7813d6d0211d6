// The readers and `statefleet/inspect` in a realm that has the language's own globals and no others.

import { fileURLToPath } from 'node:url';
import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { defineMachine } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../support/backends.js';
import { utf8 } from '../support/files.js';

const { outputFiles } = buildSync({
  stdin: {
    contents: ['load/index', 'scxml/index', 'inspect/index', 'errors']
      .map((at) => `export * from './${at}.js';`)
      .join(''),
    resolveDir: fileURLToPath(new URL('../../ts', import.meta.url)),
  },
  bundle: true,
  write: false,
  globalName: 'library',
  mainFields: ['module', 'main'],
});
const bare = runInNewContext(`${outputFiles[0].text}; library`);

describe.each([
  ['fromJSON', '{ "initial": "é", "states": { "é": {} } }'],
  ['fromSCXML', '<scxml><state id="é"/></scxml>'],
])('%s', (reader, text) => {
  test('reads a string, which can then be written, drawn and analysed', () => {
    const machine = defineMachine(JSON.parse(bare.toJSON(bare[reader](text))));
    for (const draw of [bare.toMermaid, bare.toDot]) expect(draw(machine)).toContain('"é"');
    expect(bare.analyze(machine)).toMatchObject([{ kind: 'dead-end', path: 'é' }]);
  });

  test('names the global that bytes need, and the fix', () => {
    const error = thrownBy(() => bare[reader](utf8(text)));
    expect(error).toBeInstanceOf(bare.StatefleetError);
    expect([error.code, error.message]).toEqual([
      'MISSING_GLOBAL',
      expect.stringMatching(/TextDecoder.*pass a string/),
    ]);
  });
});
