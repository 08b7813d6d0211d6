// A durable fleet has no links: its entities go by keys, and their ids differ from one opening or worker to the next.

import type { Chart, Field } from '../chart/model.js';
import { fail, show } from '../errors.js';

const isRef = ({ type }: Field): boolean => type === 'ref';

function findUse({ messages: [message], reads: [read], fields, payloads }: Chart): string | undefined {
  if (message) return `the ${message.kind} at ${message.at}`;
  const field = fields.find(isRef);
  if (field) return `the ref field ${show(field.name)}`;
  for (const [event, values] of payloads) {
    const value = values?.find(isRef);
    if (value) return `the ref ${show(value.name)} in the payload of ${show(event)}`;
  }
  return read && `"self" at ${read.at}`;
}

export function refuseLinks(chart: Chart, options: unknown): void {
  const use = Object(options).links === undefined ? findUse(chart) : 'the option "links"';
  if (use)
    fail(
      'INVALID_ARGUMENT',
      `a durable fleet cannot have ${use}; reach another entity by its key, with scope.send in an action`,
    );
}
