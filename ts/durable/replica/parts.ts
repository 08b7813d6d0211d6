// What the pieces of a replica have in common.

import type { Runtime } from '../../fleet/runtime.js';
import type { Settings } from '../settings.js';
import type { Causes } from './cause.js';
import type { Contexts } from './contexts.js';
import type { Draft } from './draft.js';
import type { WatchedKeys } from './keys.js';
import type { Notebook } from './notes.js';

export interface Parts {
  readonly settings: Settings;
  readonly runtime: Runtime;
  readonly draft: Draft;
  readonly keys: WatchedKeys;
  readonly contexts: Contexts;
  readonly notebook: Notebook;
  readonly causes: Causes;
}
