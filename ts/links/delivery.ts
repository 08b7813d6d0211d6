// What a delivery of messages is.

import type { Message } from '../chart/model.js';
import type { Link, Target } from './links.js';
import type { Mail } from './mail.js';

/** A message of the chart, and where it goes. */
export interface Route {
  readonly message: Message;
  readonly link: Link;
  /** The same for messages that one batch can carry. */
  readonly shape: string;
}

/** The messages that one fleet has for another, or for itself. */
export interface Delivery {
  readonly target: Target;
  readonly routes: readonly Route[];
  readonly mail: Mail;
  /** The target's `Entities.births` when they were sent. */
  readonly births: number;
  /** Reports a message that the target refuses. */
  report(error: unknown, entry: number): void;
}
