import { fromSCXML } from 'statefleet/scxml';
import { test } from 'vitest';
import { expectError } from '../support/backends.js';
import { NAMESPACE, scxml } from './samples.js';

// In each body, the element at fault starts the second line.
const inState = (content) => `<state id="a">\n${content}</state><state id="b"/>`;
const onEntry = (content) => `<state id="a"><onentry>\n${content}</onentry></state>`;
const inParent = (before, after) => `<state id="p"><state id="x"/>${before}\n${after}</state><state id="b"/>`;

test.each([
  ['script', 'never run', '\n<script>run()</script><state/>'],
  ['assign', 'never evaluated', onEntry('<assign location="x" expr="1"/>')],
  ['foreach', 'never evaluated', onEntry('<foreach array="x" item="y"/>')],
  ['data', 'calls f()', '<datamodel>\n<data id="x" expr="f()"/></datamodel><state/>'],
  ['invoke', 'other sessions', inState('<invoke src="child.scxml"/>')],
  ['param', 'no data', '<final><donedata>\n<param name="x" expr="1"/></donedata></final>'],
  ['content', 'no data', '<state><onexit><send event="x">\n<content>1</content></send></onexit></state>'],
  ['send', 't, which is not declared', onEntry('<send event="x" delayexpr="t"/>')],
  ['send', '"namelist" is an expression', onEntry('<send event="x" namelist="y"/>')],
  ['send', 'only send to itself', onEntry('<send event="x" target="#_parent"/>')],
  ['send', 'leads outside', onEntry('<send event="x" type="basichttp"/>')],
  ['send', 'with a unit, such as "500ms" or "500s"', onEntry('<send event="x" delay="500"/>')],
  ['send', 'cannot have a delay', onEntry('<send event="x" delay="1s" target="#_internal"/>')],
  ['cancel', '"sendidexpr" is an expression', onEntry('<cancel sendidexpr="x"/>')],
  ['raise', 'needs the attribute "event"', onEntry('<raise/>')],
  ['raise', 'not the name of an event', onEntry('<raise event="a b"/>')],
  ['if', 'calls ready()', onEntry('<if cond="ready()"/>')],
  [
    'elseif',
    'cannot follow <else>',
    '<state><onexit><if cond="true"><else/>\n<elseif cond="true"/></if></onexit></state>',
  ],
  ['else', 'cannot stand inside <onentry>', onEntry('<else/>')],
  ['beep', 'no content', onEntry('<my:beep>loud</my:beep>')],
  ...['x > 1', 'a.b', 'ready()', '!ready', "In('a') || ready", "In('a'))", '(true', 'null', '_event'].map((cond) => [
    'transition',
    'never evaluated',
    inState(`<transition cond="${cond}"/>`),
  ]),
  ['transition', 'unknown state "bb", did you mean "b"', inState('<transition target="bb"/>')],
  ['transition', 'unknown state "c"', inState(`<transition cond="In('c')"/>`)],
  ['transition', 'cannot be active together', inState('<transition event="x" target="a b"/>')],
  ['transition', 'did you mean "target"', inState('<transition traget="b"/>')],
  ['transition', 'did you mean "internal"', inState('<transition type="intern"/>')],
  ['transition', 'reserved', inState('<transition event="xstate"/>')],
  ['transition', 'not the name of an event', inState('<transition event="a*"/>')],
  ['onEntry', 'did you mean "onentry"', inState('<onEntry/>')],
  ['state', 'is taken at line 2, column 1', inState('<state id="a"/>')],
  ['state', 'unexpected text', '\n<state id="a">transition target="a"/></state>'],
  ['state', 'needs child states', '<state id="b"/>\n<state id="a" initial="b"/>'],
  ['state', 'must lie inside', '<state id="b"/>\n<state id="a" initial="b"><state/></state>'],
  ['state', 'not in the namespace', inState('<state xmlns=""/>')],
  ['state', 'would be ignored', '<state/><my:group>\n<state/></my:group>'],
  ['state', 'start it with a letter', '<parallel><state id="2"/>\n<state id="1"/></parallel>'],
  ['final', 'cannot stand inside <parallel>', '<parallel>\n<final/></parallel>'],
  ['include', 'never read', inState('<include xmlns="http://www.w3.org/2001/XInclude" href="absent.xml"/>')],
  ['initial', 'given twice', '<state initial="x">\n<initial/><state id="x"/></state>'],
  ['initial', 'needs a <transition>', inParent('', '<initial/>')],
  ['transition', 'cannot have "event"', inParent('<initial>', '<transition event="e" target="x"/></initial>')],
  ['transition', 'needs a "target"', inParent('<history>', '<transition/></history>')],
  ['transition', 'only one', inParent('<history><transition target="x"/>', '<transition target="x"/></history>')],
  ['transition', 'must lie inside', inParent('<history>', '<transition target="b"/></history>')],
  ['transition', 'history state', inParent('<history id="h"/>', `<transition cond="In('h')"/>`)],
])('<%s> is refused by line: %s', (element, advice, body) => {
  expectError(() => fromSCXML(scxml(body)), 'INVALID_DEFINITION', `line 3, column 1: <${element}>: `, advice);
});

test.each([
  ['<svg/>', 'expected <scxml>'],
  ['<scxml xmlns="urn:other"><state/></scxml>', NAMESPACE],
  [scxml(''), 'at least one <state>'],
])('%s is not a chart', (text, advice) => {
  expectError(() => fromSCXML(text), 'INVALID_DEFINITION', 'line 1, column 1: ', advice);
});
