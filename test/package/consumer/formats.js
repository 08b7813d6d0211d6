// Uses each of the other entry points once.

import { createInstance, defineMachine, StatefleetError } from 'statefleet';
import { toMermaid } from 'statefleet/inspect';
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
  return {
    states: machines.map((machine) => createInstance(machine).send('flip').to),
    drawn: toMermaid(machines[0]).includes('flip'),
    ownErrors: [() => fromJSON('{'), () => fromSCXML('<'), () => toMermaid(null)].map(throwsOwnError),
  };
}
