import fc from 'fast-check';
import { defineMachine } from 'statefleet';
import { fromJSON, toJSON } from 'statefleet/load';
import { fromSCXML } from 'statefleet/scxml';
import { describe, expect, test } from 'vitest';
import { expectError } from '../support/backends.js';
import { damaged, expectReadOrRefused, rawBytes, SAVED_AS, UNREADABLE_AS, utf8 } from '../support/files.js';
import { NAMESPACE, scxml, WITH_DATA } from './samples.js';

const declared = (encoding, text) => `<?xml version="1.0" encoding="${encoding}"?>${text}`;

test.each(SAVED_AS)('a file as %s reads like a clean one, and has its faults in the same place', (_, save) => {
  expect(fromSCXML(save(WITH_DATA))).toEqual(fromSCXML(WITH_DATA));
  const faulty = scxml('<state id="ü">\n  <script\n/></state>');
  expectError(() => fromSCXML(save(faulty)), 'INVALID_DEFINITION', 'line 3, column 3: <script>');
});

test.each([
  ['ISO-8859-1', 'caf\xe9', 'café'],
  ['windows-1252', '\x80uro', '€uro'],
  ['windows-1251', '\xe4\xe0', 'да'],
  ['Shift_JIS', '\x95\xc2', '閉'],
])('bytes declared as %s are decoded', (encoding, bytes, id) => {
  expect(fromSCXML(rawBytes(declared(encoding, scxml(`<state id="${bytes}"/>`)))).initial).toBe(id);
});

test.each(UNREADABLE_AS)('a file as %s is refused for its encoding', (_, save) => {
  for (const text of [WITH_DATA, declared('UTF-16', scxml('<state id="a"/>'))]) {
    expectError(() => fromSCXML(save(text)), 'INVALID_FILE', 'save the file as UTF-8');
  }
});

test.each([
  ['utf-16', 'declares "utf-16", but has no byte-order mark'],
  ['UTF-32', '"UTF-32" is not supported'],
])('single bytes that are declared as %s are refused', (encoding, message) => {
  expectError(() => fromSCXML(utf8(declared(encoding, scxml('<state id="a"/>')))), 'INVALID_FILE', message);
});

test('a declaration after a comment still names the encoding, and moves no fault', () => {
  const late = (body) => rawBytes(`<!-- a\nlicence -->\n${declared('ISO-8859-1', scxml(body))}`);
  expect(fromSCXML(late('<state id="caf\xe9"/>')).initial).toBe('café');
  expectError(() => fromSCXML(late('  <stat/>')), 'INVALID_DEFINITION', 'line 4, column 3: <stat>');
});

test('a byte-order mark outranks the declaration, and a string needs neither', () => {
  const text = declared('ISO-8859-1', scxml('<state id="é"/>'));
  expect([fromSCXML(utf8(`\ufeff${text}`)).initial, fromSCXML(text).initial]).toEqual(['é', 'é']);
});

test.each([
  ['a prefix', `<s:scxml xmlns:s="${NAMESPACE}"><s:state s:id="a"/></s:scxml>`],
  ['no namespace', '<scxml><state id="a"/></scxml>'],
  ['white space before the declaration', `\n  ${declared('UTF-8', scxml('<state id="a"/>'))}`],
  ['a DOCTYPE, which is not fetched', `<!DOCTYPE scxml SYSTEM "absent.dtd">${scxml('<state id="&#97;"/>')}`],
  ['a comment before the declaration', `<!-- a licence -->\n\n${declared('UTF-8', scxml('<state id="a"/>'))}`],
  ['a DOCTYPE before the declaration', `<!DOCTYPE scxml>${declared('UTF-8', scxml('<state id="a"/>'))}`],
  ['a DOCTYPE that declares nothing', `<!DOCTYPE scxml SYSTEM "dtd[1].dtd" [ ]>${scxml('<state id="a"/>')}`],
  ["a draft's attributes", scxml('<state id="a" final="false"/>', 'initialstate="a" profile="ecmascript"')],
  ["a draft's namespace", '<scxml xmlns="http://www.w3.org/2005/01/SCXML"><state id="a"/></scxml>'],
  ['empty attributes', scxml('<state id=" a " initial=""/>')],
  [
    "an editor's notes",
    scxml(
      '<my:layout><my:box>1</my:box></my:layout><state id="a" my:x="3"><onentry><qt:editorinfo/></onentry></state>',
      'xmlns:qt="http://www.qt.io/2015/02/scxml-ext"',
    ),
  ],
])('a document may have %s', (_, text) => {
  expect(fromSCXML(text)).toStrictEqual({
    initial: 'a',
    on: { '*': [] },
    meta: { scxml: { unnamed: true } },
    states: { a: { id: 'a' } },
  });
});

test.each([
  [scxml('<state id="a">'), 'line 3, column 8: malformed XML: expected the end of <state> from line 2, column 1'],
  ['<scxml>\n<state>', 'expected the end of <state> from line 2, column 1'],
  [scxml('<state id="a" id="b"/>'), /^line 2, .*duplicate attribute/],
  [scxml('<!-- & --><state><transition cond="a && b"/></state>'), 'line 2, column 38: write "&" as &amp;'],
  [scxml('<state><transition cond="a < b"/></state>'), 'line 2, column 28: malformed XML: write "<" as &lt;'],
  [scxml('<state id="&name;"/>'), /^line 2, .*undefined entity/],
  [scxml('<x:state/>'), /^line 2, .*unbound namespace prefix/],
  [
    `\n<!DOCTYPE scxml [<!ENTITY x SYSTEM "absent.txt">]>${scxml('<state id="&x;"/>')}`,
    /^line 2, column 1: .*never expanded/,
  ],
  [rawBytes(scxml('<state id="\xe9"/>')), 'line 2, column 12: these bytes are not valid UTF-8'],
  [rawBytes(declared('klingon', '<scxml/>')), 'the encoding "klingon" is not supported'],
  ['<!-- nothing -->', 'root element'],
  ['{}', 'fromJSON'],
  ['charts/door.scxml', 'not its name'],
])('broken text %# is refused where it breaks', (content, message) => {
  expectError(() => fromSCXML(content), 'INVALID_FILE', message);
});

describe('limits', () => {
  const nested = (depth) => '<state>'.repeat(depth) + '</state>'.repeat(depth);
  const onEntry = (actions) => scxml(`<state id="a"><onentry>${actions}</onentry></state>`);

  test('files at the limits load', () => {
    expect(JSON.stringify(fromSCXML(scxml(nested(100))))).toContain('_state100');
    expect(Object.keys(fromSCXML(scxml('<state/>'.repeat(65_535))).states)).toHaveLength(65_535);
  });

  test.each([
    ['16777216', () => new Uint8Array(2 ** 24 + 1)],
    ['250 levels', () => scxml(nested(500_000))],
    ['500000 elements', () => onEntry('<log/>'.repeat(500_000))],
    ['100 levels', () => scxml(nested(101))],
    ['100 levels', () => onEntry(`<if cond="${'('.repeat(100_000)}"/>`)],
    ['100 levels', () => onEntry(`<if cond="true">${'<elseif cond="true"/>'.repeat(10_000)}</if>`)],
    ['65535 states', () => scxml('<state/>'.repeat(65_536))],
    ['2000 characters', () => scxml(`<state id="${'a.'.repeat(1001)}"/>`)],
  ])('a file past a limit is refused: %s', (message, make) => {
    expectError(() => fromSCXML(make()), 'LIMIT_EXCEEDED', message);
  });
});

describe('a file is read, and converts to JSON, or is clearly refused', () => {
  const expectUsable = (definition) => expect(fromJSON(toJSON(defineMachine(definition)))).toEqual(definition);

  test('with damaged text', () => {
    const fragments = ['<', '>', '/>', '"', '&', '<!--', '<![CDATA[', '<?', '</state>', ' xmlns=""', '<else/>'];
    expectReadOrRefused(damaged(WITH_DATA, fragments), fromSCXML, expectUsable);
    expectReadOrRefused(damaged(WITH_DATA, fragments), (text) => fromSCXML(text, { code: 'callbacks' }), expectUsable);
  });

  test('with elements and attributes in any arrangement', () => {
    const names = [...new Set(WITH_DATA.match(/(?<=<)[\w:]+/g))];
    const keys = [...new Set(WITH_DATA.match(/(?<= )\w+(?==)/g))].filter((key) => key !== 'xmlns');
    const values = [...WITH_DATA.matchAll(/="([^"]*)"/g)].map(([, value]) => value).concat('', '__proto__', '*', '1');
    const attributes = fc.dictionary(fc.constantFrom(...keys), fc.constantFrom(...values), { maxKeys: 2 });
    const element = fc.tuple(fc.constantFrom(...names), attributes).map(
      ([name, pairs]) =>
        `<${name}${Object.entries(pairs)
          .map(([key, value]) => ` ${key}="${value}"`)
          .join('')}/>`,
    );
    const placesOf = (pattern) => fc.constantFrom(...[...WITH_DATA.matchAll(pattern)]);
    const splice = ([{ index, 0: old }, text]) =>
      WITH_DATA.slice(0, index) + text + WITH_DATA.slice(index + old.length);
    const edits = fc.oneof(
      fc.tuple(placesOf(/(?<=>)(?!$)|<[^<>]*\/>/g), element),
      fc.tuple(placesOf(/(?<==")[^"]*/g), fc.constantFrom(...values)),
    );
    expectReadOrRefused(edits.map(splice), fromSCXML, expectUsable);
    expectReadOrRefused(edits.map(splice), (text) => fromSCXML(text, { code: 'callbacks' }), expectUsable);
  });
});
