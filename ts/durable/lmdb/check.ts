// LMDB takes an empty file for a new store, and the process dies if it maps a page past the end of one that has been cut
// short. So the file is checked first. The offsets are those of mdb.c, for data version 2 on 64-bit little-endian hosts.

import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { fail } from '../../errors.js';

// MDB_page_header.
const PAGE_FLAGS = 18;
const PAGE_LOWER = 20;
const PAGE_HEADER_BYTES = 24;
const P_BRANCH = 1;
// MDB_meta, which follows the header in each of the first two pages.
const MAGIC = 0xbeefc0de;
const DATA_VERSION = 2;
const META_VERSION = 4;
const META_FREE_DB = 24;
const META_MAIN_DB = 72;
const META_LAST_PAGE = 120;
const META_TRANSACTION = 128;
const META_BYTES = 136;
// MDB_db. That of the free list starts with the size of a page.
const DB_ENTRIES = 32;
const DB_ROOT = 40;
// MDB_node. In a branch, its first six bytes are the number of a page.
const NODE_FLAGS = 4;
const NODE_KEY_BYTES = 6;
const NODE_HEADER_BYTES = 8;
const F_BIGDATA = 1;
const F_SUBDATA = 2;
// MDB_ovpage.
const OVERFLOW_COUNT = 16;

const numberAt = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

/** Zeros past the end. */
function readAt(file: number, position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  readSync(file, bytes, 0, length, position);
  return bytes;
}

/** The later of the two, unless one is missing. */
function readMeta(file: number): Buffer | undefined {
  const first = readAt(file, PAGE_HEADER_BYTES, META_BYTES);
  const second = readAt(file, first.readUInt32LE(META_FREE_DB) + PAGE_HEADER_BYTES, META_BYTES);
  if (first.readUInt32LE(0) !== MAGIC || second.readUInt32LE(0) !== MAGIC) return undefined;
  return numberAt(first, META_TRANSACTION) > numberAt(second, META_TRANSACTION) ? first : second;
}

/** A sound file can end before its last page, if the pages after were freed before they were written. */
function hasEveryPage(file: number, meta: Buffer): boolean {
  const pageBytes = meta.readUInt32LE(META_FREE_DB);
  const pages = Math.floor(fstatSync(file).size / pageBytes);
  const hasTree = (bytes: Buffer, at: number): boolean =>
    numberAt(bytes, at + DB_ENTRIES) === 0 || hasPage(numberAt(bytes, at + DB_ROOT));
  function hasNode(page: Buffer, node: number): boolean {
    if (page.readUInt16LE(PAGE_FLAGS) & P_BRANCH) return hasPage(page.readUIntLE(node, 6));
    const flags = page.readUInt16LE(node + NODE_FLAGS);
    const data = node + NODE_HEADER_BYTES + page.readUInt16LE(node + NODE_KEY_BYTES);
    if (flags & F_BIGDATA) return numberAt(page, data) + numberAt(page, data + OVERFLOW_COUNT) <= pages;
    return !(flags & F_SUBDATA) || hasTree(page, data);
  }
  function hasPage(number: number): boolean {
    if (number >= pages) return false;
    const page = readAt(file, number * pageBytes, pageBytes);
    for (let pointer = 0; pointer < page.readUInt16LE(PAGE_LOWER); pointer += 2) {
      if (!hasNode(page, PAGE_HEADER_BYTES + page.readUInt16LE(PAGE_HEADER_BYTES + pointer))) return false;
    }
    return true;
  }
  return numberAt(meta, META_LAST_PAGE) < pages || (hasTree(meta, META_FREE_DB) && hasTree(meta, META_MAIN_DB));
}

function isWhole(file: number): boolean {
  const meta = readMeta(file);
  if (meta?.readUInt16LE(META_VERSION) !== DATA_VERSION) return false;
  let hasAll = false;
  try {
    hasAll = hasEveryPage(file, meta);
  } catch (error) {
    // A page that makes no sense points outside itself.
    if (!(error instanceof RangeError)) throw error;
  }
  // A writer that is at work changes the pages while they are read, and has a sound file.
  return hasAll || !readMeta(file)?.equals(meta);
}

export function checkDataFile(path: string): void {
  const file = openSync(path, 'r');
  try {
    if (!isWhole(file)) fail('INVALID_STORE', `${path} is empty, cut short or not LMDB's; restore it from a backup`);
  } finally {
    closeSync(file);
  }
}
