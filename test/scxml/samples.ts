export const NAMESPACE = 'http://www.w3.org/2005/07/scxml';

/** A document whose body starts on line 2. The prefix `my` is for custom actions. */
export const scxml = (body, attributes = '') =>
  `<scxml xmlns="${NAMESPACE}" xmlns:my="urn:my" version="1.0" ${attributes}>\n${body}\n</scxml>`;

export const EVERYTHING = scxml(
  `<!-- Every supported element -->
  <datamodel/>
  <state id="geöffnet">
    <initial><transition target="x y"><log label="start" expr="'now'"/></transition></initial>
    <onentry><send event="late" delay="1.5s" id="timer"/><my:beep volume="3"/></onentry>
    <onexit><cancel sendid="timer"/></onexit>
    <transition event="go stop.*" cond="ready" target="h" type="internal"/>
    <transition event="done.state.p" target="閉"/>
    <history id="h" type="deep"><transition target="p"/></history>
    <parallel id="p">
      <state id="r"><state id="x"><transition cond="In('y') &amp;&amp; !In('z')" target="z"/></state><final id="z"/></state>
      <state><state id="y"/></state>
    </parallel>
  </state>
  <final id="閉">
    <onentry><if cond="In('x')"><raise event="a"/><elseif cond="In('y')"/><my:b/><else/><my:c/></if></onentry>
  </final>`,
  'name="all" initial="geöffnet" datamodel="null"',
);

export const WITH_DATA = EVERYTHING.replace(
  '<datamodel/>',
  `<datamodel><data id="n" expr="1"/><data id="list" expr="[1, 'a']"/></datamodel>
  <transition event="add" cond="n &lt; 9"><assign location="n" expr="n / _event.data.by"/></transition>`,
);

export const escaped = (code) => code.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');

/** A `<datamodel>` from the `expr` of each id. */
export const datamodel = (data) =>
  `<datamodel>${Object.entries(data)
    .map(([id, code]) => `<data id="${id}" expr="${escaped(code)}"/>`)
    .join('')}</datamodel>`;

export const assign = (location, code) => `<assign location="${location}" expr="${escaped(code)}"/>`;

export const on = (event, content, attributes = '') =>
  `<transition event="${event}" ${attributes}>${content}</transition>`;

export const leavesOf = (value) =>
  typeof value === 'string'
    ? [value]
    : Object.entries(value).flatMap(([key, inner]) => (Object.keys(inner).length ? leavesOf(inner) : key));

/** The value of a variable that is a field. */
export const numberIn = ({ fields }, name, id = 0) => (fields[`${name}$NaN`]?.[id] ? Number.NaN : fields[name][id]);
