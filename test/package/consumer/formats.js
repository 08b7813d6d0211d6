// Uses each of the other entry points once.

import { createInstance, defineMachine, StatefleetError } from 'statefleet';
import { toMermaid } from 'statefleet/inspect';
import { createKeyedFleet, restoreKeyedFleet } from 'statefleet/keyed';
import { fromJSON } from 'statefleet/load';
import { fromSCXML } from 'statefleet/scxml';

const JSON_TEXT = '{ "initial": "off", /* a comment */ "states": { "off": { "on": { "flip": "lit" } }, "lit": {} } }';
const SCXML_TEXT = `<scxml xmlns="http://www.w3.org/2005/07/scxml" version="1.0">
  <state id="off"><transition event="flip" target="lit"/></state><state id="lit"/>
</scxml>`;

function throwsOwnError(action) {
  try {
    action();
    return false;
  } catch (error) {
    return error instanceof StatefleetError;
  }
}

export function useFormats() {
  const machines = [fromJSON(JSON_TEXT), fromSCXML(SCXML_TEXT)].map((definition) => defineMachine(definition));
  const lamps = createKeyedFleet(machines[0]);
  lamps.spawn('porch');
  lamps.send('hall', 'flip');
  const restored = restoreKeyedFleet(machines[0], lamps.snapshot());
  return {
    states: machines.map((machine) => createInstance(machine).send('flip').to),
    drawn: toMermaid(machines[0]).includes('flip'),
    keyed: [restored.state('hall'), restored.state('porch')],
    ownErrors: [() => fromJSON('{'), () => fromSCXML('<'), () => toMermaid(null), () => lamps.isDone('attic')].map(
      throwsOwnError,
    ),
  };
}
