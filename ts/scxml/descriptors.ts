// What an event descriptor of SCXML stands for. `statefleet/inspect` imports this, so it must not reach the XML parser.

/** `a`, `a.` and `a.*` all match `a` and any name that starts with `a.`. There is no prefix if every event matches. */
export function prefixOf(descriptor: string): string | undefined {
  return descriptor === '*' || descriptor === '.*' ? undefined : descriptor.replace(/\.\*?$/, '');
}

/** The prefixes of the descriptors that match an event, from the longest: `a.b` and `a` for `a.b`. */
export function prefixesMatching(event: string): string[] {
  return Array.from(`${event}.`.matchAll(/\./g), ({ index }) => event.slice(0, index)).reverse();
}

/** The plain name is listed beside its wildcard so that it has a code of its own. */
export function eventsOf(descriptor: string): string[] {
  const prefix = prefixOf(descriptor);
  if (prefix === undefined) return ['*'];
  const names = [prefix, `${prefix}.*`];
  // The chart reports a finished state under XState's name for the event.
  if (prefix === 'done') names.push('xstate.done.state.*');
  else if (`${prefix}.`.startsWith('done.state.')) names.push(`xstate.${prefix}.*`);
  return names;
}
