// Small charts in the manner of the drafts and of editors. Each starts in "a", and is in "b" after "go" and a second.

import { NAMESPACE, scxml } from './samples.js';

const GO = '<transition event="go" target="b"/>';
const B = '<state id="b"/>';
const inA = (content, attributes = '') => scxml(`<state id="a" ${attributes}>${content}${GO}</state>${B}`);
const onGo = (actions, rest = '') =>
  scxml(
    `${rest}<state id="a"><transition event="go">${actions}</transition><transition event="next" target="b"/></state>${B}`,
  );
const inParent = (content, attributes = '') =>
  scxml(`<state id="p" ${attributes}>${content}<state id="a">${GO}</state>${B}</state>`);
const XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"';
const QT = 'xmlns:qt="http://www.qt.io/2015/02/scxml-ext"';

/** These load with no option. */
export const PLAIN = {
  'no namespace': `<scxml><state id="a">${GO}</state>${B}</scxml>`,
  'a prefix': `<s:scxml xmlns:s="${NAMESPACE}"><s:state id="a"><s:transition event="go" target="b"/></s:state><s:state id="b"/></s:scxml>`,
  "Qt Creator's layout": inA(`<qt:editorinfo ${QT} geometry="1;2"/><onentry><qt:editorinfo ${QT}/></onentry>`),
  "scxmlgui's comments and empty attributes": inA('<!-- node-size-and-position x=1 y=2 -->', 'initial="" src=""'),
  'a blank <data>': inA('<datamodel><data id="" expr=""/></datamodel>'),
  'late binding': scxml(
    `<state id="a"><datamodel><data id="n" expr="1"/></datamodel><transition event="go" cond="n == 1" target="b"/></state>${B}`,
    'binding="late"',
  ),
  'data named as what expr has built in': onGo(
    '<if cond="id + now + dt + event + min == 5"><raise event="next"/></if>',
    `<datamodel>${['id', 'now', 'dt', 'event', 'min'].map((id) => `<data id="${id}" expr="1"/>`).join('')}</datamodel>`,
  ),
  'ids with dots': scxml(
    `<state id="p"><state id="a"><transition event="go" target="p.a"/></state></state><state id="p.a">${B}</state>`,
  ),
  'ids with spaces': scxml(
    `<state id="a"><transition event="go" target="State 2"/></state><state id="State 2">${B}</state>`,
  ),
  'a target with "#"': scxml(`<state id="a"><transition event="go" target="#b"/></state>${B}`),
  'the name of a state on the root': scxml(`<state id="a">${GO}</state>${B}`, 'name="b"'),
  'states without ids': scxml(`<state><state id="a">${GO}</state></state>${B}<final/>`),
  'a type in capitals': inParent('<history id="h" type="Deep"/>'),
  '<target next>': scxml(`<state id="a"><transition event="go"><target next="b"/></transition></state>${B}`),
  "a draft's quoted event": onGo(`<send event="'next'" delay="'1s'"/>`),
  "a draft's done event": scxml(
    `<state id="p"><state id="a"><transition event="go" target="f"/></state><state id="f" final="true"/><transition event="p.done" target="b"/></state>${B}`,
    'initialstate="p"',
  ),
  'a constant eventexpr': onGo(`<send eventexpr="'next'"/>`),
};

/** These need `{ code: 'callbacks' }`, and then ask for the names beside them. */
export const WITH_CALLBACKS = {
  '<state src>': [inA('', 'src="sub.scxml#s"'), 'actors["sub.scxml#s"]'],
  'XInclude in a state': [inA(`<xi:include ${XI} href="sub.xml"><xi:fallback/></xi:include>`), 'actors["sub.xml"]'],
  'XInclude among actions': [inA(`<onexit><xi:include ${XI} href="do.xml"/></onexit>`), 'actions["do.xml"]'],
  'XInclude in a <datamodel>': [
    inA(`<datamodel><xi:include ${XI} href="d.xml"/></datamodel>`),
    'actions["d.xml = d.xml"]',
  ],
  'XInclude in a <data>': [
    inA(`<datamodel><data id="d"><xi:include ${XI} href="d.xml"/></data></datamodel>`),
    'actions["d = <xi:include',
  ],
  '<data src>': [inA('<datamodel><data id="d" src="d.json"/></datamodel>'), 'actions["d = d.json"]'],
  '<invoke> in full': [
    inA(
      '<invoke typeexpr="t" idlocation="i" autoforward="true"><param name="p" expr="1"/><content expr="c"/><finalize><log/></finalize></invoke>',
    ),
    'actors["invoke"]',
  ],
  '<invoke> among actions': [inA('<onentry><invoke src="job"/></onentry>'), 'actions["invoke job"]'],
  '<donedata>': [
    inParent('<final id="f"><donedata><content expr="1"/></donedata></final>', 'initial="a"'),
    'actions["donedata"]',
  ],
  'idlocation and sendidexpr': [
    inA('<onexit><send event="e" idlocation="i"/><cancel sendidexpr="i"/></onexit>'),
    'actions["send e"]',
    'actions["cancel i"]',
  ],
  'an action with no namespace of its own': [inA('<onexit><beep volume="3"/></onexit>'), 'actions["beep"]'],
  'an undeclared prefix': [inA('<qt:editorinfo/><onexit><qt:editorinfo/><app:beep/></onexit>'), 'actions["beep"]'],
  'unfinished actions': [
    inA('<onexit><raise/><send/><cancel/><assign/><if/></onexit>'),
    ...['raise', 'send', 'cancel', 'assign'].map((name) => `actions["${name}"]`),
    'guards["if"]',
  ],
  'a raise with data': [
    inA('<onexit><raise event="e"><param name="n" expr="1"/></raise></onexit>'),
    'actions["raise e"]',
  ],
  'an event with a space': [inA('<onexit><send event="door open"/></onexit>'), 'actions["send door open"]'],
  'a delayed internal event': [
    inA('<onexit><send event="e" target="#_internal" delay="1s"/></onexit>'),
    'actions["send e"]',
  ],
  'a delay that is code': [inA('<onexit><send event="e" delay="conf.wait"/></onexit>'), 'delays["conf.wait"]'],
  'In() of a state elsewhere': [inA(`<transition event="e" cond="In('far')"/>`), `guards["In('far')"]`],
  'a delay that is a variable': [
    onGo('<send event="next" delay="wait"/>', '<datamodel><data id="wait" expr="500"/></datamodel>'),
  ],
  'data outside a <datamodel>': [
    onGo('<if cond="m + n == 3"><raise event="next"/></if>', '<var name="m" expr="1"/><data id="n" expr="2"/>'),
  ],
  'layout in attributes': [inA('', 'x="10" y="20" color="red" type="normal"')],
  'notes in elements': [inA('<description>Waits.</description><layout><point x="1"/></layout>')],
  'stray text': [inA('waits here >')],
  'xmlns="" below the root': [scxml(`<state xmlns="" id="a">${GO}</state>${B}`)],
  'actions inside <else>': [
    onGo('<if cond="false"><elseif cond="false"><raise event="no"/></elseif><else><raise event="next"/></else></if>'),
  ],
  'a repeated id that nothing names': [
    scxml(`<state id="a">${GO}</state>${B}<state id="p"><final id="end"/></state><final id="end"/>`),
  ],
  'an <initial> with no arrow': [inParent('<initial id="i"/>')],
  'an <initial> with no arrow, beside the attribute': [inParent('<initial><transition/></initial>', 'initial="a"')],
  'a <history> with no target': [inParent('<history id="h"><transition/></history>')],
  'initial on a leaf': [inA('', 'initial="deleted"')],
  '<initial> and <final> in a <parallel>': [
    scxml(
      `<parallel id="p"><initial><transition target="a"/></initial><state id="a">${GO}</state><final id="f"/></parallel>${B}`,
    ),
  ],
  'a transition from a <final>': [scxml(`<state id="p"><final id="a">${GO}</final></state>${B}`)],
};

/** These hide a mistake, so the option does not help. */
export const MISTAKES = [
  [inA('<transition Event="e"/>'), 'did you mean "event"'],
  [inA('<transition traget="b"/>'), 'did you mean "target"'],
  [inA('<transition event="e" guard="ready"/>'), 'unknown attribute "guard"'],
  [inA('', 'type="parallel"'), 'unknown attribute "type"'],
  [inA('', 'initial="true"'), 'on its parent'],
  [inA('<on-entry/>'), 'did you mean "onentry"'],
  [inA('<entry><script>go()</script></entry>'), 'unknown element "entry"'],
  [inA('<onentry><rase event="e"/></onentry>'), 'did you mean "raise"'],
  [inA('<onentry>go()</onentry>'), 'code in <script>'],
  [inA('transition target="b"/>'), 'unexpected text'],
  [inA('<transition event="e"><target><state id="c"/></target></transition>'), 'the attribute "target"'],
  [inA('<transition event="e"><guard>ready</guard></transition>'), 'unknown element "guard"'],
  [inA('<log/>'), 'move it'],
  [inA('<state id="b"/>'), 'rename one'],
  [inA('<transition target="inner"/>', 'src="sub.scxml"'), 'paste that here'],
  [inA('<onexit><send event="e" delay="5"/></onexit>'), '"5ms" or "5s"'],
  [inA('<transition event="key*"/>'), 'ends in ".*"'],
  [
    scxml('<parallel><initial><transition target="a"><log/></transition></initial><state id="a"/></parallel>'),
    'cannot stand inside',
  ],
];
