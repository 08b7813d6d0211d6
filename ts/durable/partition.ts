// Which partition a key belongs to. docs/nats.md gives the same steps for other languages.

const FNV_BASIS = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

/** FNV-1a of the key's UTF-8, multiplied so that its last byte reaches the high bits, and scaled to the partitions. */
export function partitionOf(key: string, partitions: number): number {
  if (partitions === 1) return 0;
  let hash = FNV_BASIS;
  let i = 0;
  for (; i < key.length && key.charCodeAt(i) < 0x80; i++) hash = Math.imul(hash ^ key.charCodeAt(i), FNV_PRIME);
  if (i < key.length) for (const byte of Buffer.from(key.slice(i))) hash = Math.imul(hash ^ byte, FNV_PRIME);
  return Math.floor((Math.imul(hash, 0x9e3779b1) >>> 0) / (2 ** 32 / partitions));
}
