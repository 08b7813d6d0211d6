/** Something that the user can put right. It is printed without a stack. */
export class InputError extends Error {}

export function refuse(message: string): never {
  throw new InputError(message);
}
