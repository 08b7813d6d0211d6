// A number that tells one definition from another, and is the same in every run.

const OFFSET_BASIS = 0x811c9dc5;

/** FNV-1a over UTF-16 units, going on from an earlier hash. */
export function hashText(text: string, earlier = OFFSET_BASIS): number {
  let hash = earlier;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash >>> 0;
}

/** Of a definition's frozen copy. The text of a function changes with each bundler, so all functions count alike. */
export function hashDefinition(part: unknown, known = new Map<unknown, number>()): number {
  if (Object(part) !== part) return hashText(String(part));
  // Only plain data is copied. The rest may be anything, such as today's date.
  if (typeof part === 'function' || !Object.isFrozen(part)) return 0;
  let hash = known.get(part);
  if (hash !== undefined) return hash;
  // A part may contain itself.
  known.set(part, 0);
  hash = OFFSET_BASIS;
  for (const [key, inner] of Object.entries(part as object)) {
    hash = Math.imul(hashText(key, hash) ^ hashDefinition(inner, known), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  known.set(part, hash);
  return hash;
}
