// Keeps track of where each part of a definition came from.

import { checkLimit, join, refuse } from '../chart/check.js';
import { MAX_NAME_CHARACTERS } from '../text/limits.js';
import { innermost } from '../text/position.js';

/** The path of a part in the file and in the definition. They differ below anything that was renamed or moved. */
export class Place {
  /** Whether code in this file becomes callbacks. */
  readonly keepsCode: boolean;
  readonly inFile: string;
  readonly #inDefinition: string;
  /** From a path in the definition to its path in the file, shared by all places of one file. */
  readonly #moves: Map<string, string>;

  constructor(keepsCode: boolean, inFile = '', inDefinition = '', moves = new Map<string, string>()) {
    this.keepsCode = keepsCode;
    this.inFile = inFile;
    this.#inDefinition = inDefinition;
    this.#moves = moves;
  }

  /** A key or an index below this place. */
  at(step: string | number): Place {
    this.checkNames(step);
    const below = (path: string): string => (typeof step === 'number' ? `${path}[${step}]` : join(path, step));
    return new Place(this.keepsCode, below(this.inFile), below(this.#inDefinition), this.#moves);
  }

  /** Notes that this part of the file goes to that place in the definition. */
  movedTo(destination: Place): Place {
    if (destination.#inDefinition !== this.inFile) this.#moves.set(destination.#inDefinition, this.inFile);
    return new Place(this.keepsCode, this.inFile, destination.#inDefinition, this.#moves);
  }

  /** Turns a message that starts with a path in the definition into one that starts with the path in the file. */
  restate(message: string): string {
    const [inDefinition, inFile] = innermost(this.#moves, message) ?? ['', ''];
    return inFile + message.slice(inDefinition.length);
  }

  refuse(problem: string): never {
    refuse(this.inFile, problem);
  }

  /** Checks the length of a name, or of each name in a list or a state value. */
  checkNames(value: unknown): void {
    if (typeof value === 'string') {
      checkLimit(this.inFile, value.length, MAX_NAME_CHARACTERS, 'characters in a name or a path');
    } else if (value && typeof value === 'object') {
      for (const item of Array.isArray(value) ? value : Object.entries(value)) this.checkNames(item);
    }
  }

  /** Reads one item, or each item of an array, and keeps the shape. */
  each<T>(value: unknown, read: (item: unknown, place: Place) => T): T | T[] {
    return Array.isArray(value) ? value.map((item, i) => read(item, this.at(i))) : read(value, this);
  }
}
