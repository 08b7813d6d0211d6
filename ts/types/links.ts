// The option `links`. This mirrors links/links.ts.

import type { Unchecked } from '../definition/shape.js';
import type { Neighbourhood } from '../links/neighbours.js';
import type { IfNever, IsOpen, Needed } from './parts.js';

/** A fleet of any machine, with or without keys. An instance is not one. */
export interface AnyFleet {
  readonly now: number;
  readonly size: number;
  snapshot(): Uint8Array;
}

/** The function's result is unchecked so that two fleets can name each other. */
type FleetLink = AnyFleet | (() => Unchecked);
type Link = FleetLink | Neighbourhood;

/** Where a name is open, any other may be meant by it. */
type Others<Names> = true extends IsOpen<Names> ? Readonly<Record<string, Link | undefined>> : unknown;

type Links<Used extends string, Ref extends string> = IfNever<
  Used | Ref,
  Readonly<Record<string, 'the machine names no links'>>,
  { readonly [Name in Needed<Used>]: Link } & { readonly [Name in Needed<Ref>]?: FleetLink } & Others<Used | Ref>
>;

/** `Used` are the links that must be given. Each of `Ref`, the ref fields, leads into its own fleet if it is left out. */
export type LinksOption<Used extends string, Ref extends string> = IfNever<
  Needed<Used>,
  { readonly links?: Links<Used, Ref> },
  { readonly links: Links<Used, Ref> }
>;
