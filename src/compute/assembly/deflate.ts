// AssemblyScript. The loops of ../../formats/gzip/deflater.ts, which has the contract and the layout.
// Data are taken in words of 4 bytes. Two or more words that repeat the one before them become a
// match at distance 4 (RFC 1951); all other bytes are literals.

const TABLE_BYTES: usize = 4 * 320;
/** Four tables of counts, one for each byte of a word, and then the codes. */
const CODES: usize = 4 * TABLE_BYTES;
const LONGEST_MATCH: u32 = 258;

/** Where the repeats that start at `at` end. */
function repeatsEnd(at: usize, end: usize): usize {
  const word = load<u32>(at);
  const words = i32x4.splat(word);
  while (at + 16 <= end && !v128.any_true(v128.xor(v128.load(at), words))) at += 16;
  while (at + 4 <= end && load<u32>(at) === word) at += 4;
  return at;
}

/** `at` must be past the first word. */
function startsMatch(at: usize, end: usize): bool {
  return load<u64>(at - 4) === load<u64>(at) && at + 8 <= end;
}

/** The next match's length, which leaves none or at least 3 bytes. */
function matchLength(left: u32): u32 {
  return left <= LONGEST_MATCH ? left : min(LONGEST_MATCH, left - 3);
}

function extraBitsOf(length: u32): u32 {
  return length === LONGEST_MATCH || length < 11 ? 0 : 29 - clz(length - 3);
}

function symbolOf(length: u32): u32 {
  const extra = extraBitsOf(length);
  return length === LONGEST_MATCH ? 285 : 257 + 4 * extra + ((length - 3) >> extra);
}

function count(table: usize, symbol: u32): void {
  const at = table * TABLE_BYTES + 4 * symbol;
  store<u32>(at, load<u32>(at) + 1);
}

function countStretch(start: usize, end: usize): void {
  let at = start;
  while (at + 4 <= end) {
    if (startsMatch(at, end) && at > start) {
      let left = u32(repeatsEnd(at, end) - at);
      at += left;
      for (; left > 0; left -= matchLength(left)) count(0, symbolOf(matchLength(left)));
    } else {
      count(0, load<u8>(at));
      count(1, load<u8>(at, 1));
      count(2, load<u8>(at, 2));
      count(3, load<u8>(at, 3));
      at += 4;
    }
  }
  for (; at < end; at++) count(0, load<u8>(at));
}

/** Leaves in the first table each symbol's count in the first `length` bytes of every `step`. */
export function countSymbols(start: usize, end: usize, length: usize, step: usize): void {
  memory.fill(0, 0, CODES);
  for (let at = start; at < end; at += step) countStretch(at, min(at + length, end));
  for (let at: usize = 0; at < TABLE_BYTES; at += 4) {
    const others = load<u32>(at, TABLE_BYTES) + load<u32>(at, 2 * TABLE_BYTES);
    store<u32>(at, load<u32>(at) + others + load<u32>(at, 3 * TABLE_BYTES));
  }
}

/** A symbol's code, shifted left by 16, plus its length. */
function entryOf(symbol: u32): u32 {
  return load<u32>(4 * symbol, CODES);
}

function codeOf(symbol: u32): u64 {
  return u64(entryOf(symbol) >> 16);
}

function lengthOf(symbol: u32): u64 {
  return u64(entryOf(symbol) & 0xff);
}

/**
 * Writes the symbols, and the one that ends a block, from bit `firstBit` of the memory on. Returns
 * the bit after them; the next 7 bytes are zero. No code may be longer than 14 bits, and the
 * distance's is a single 0.
 */
export function writeSymbols(start: usize, end: usize, firstBit: u32): u32 {
  let to: usize = firstBit >> 3;
  let filled = u64(firstBit & 7);
  let bits = u64(load<u8>(to));
  for (let at = start, left: u32 = 0, ended = false; !ended;) {
    if (left > 0) {
      const length = matchLength(left);
      const symbol = symbolOf(length);
      const extra = extraBitsOf(length);
      bits |=
        (codeOf(symbol) | (u64((length - 3) & ((1 << extra) - 1)) << lengthOf(symbol))) << filled;
      filled += lengthOf(symbol) + extra + 1;
      left -= length;
    } else if (at + 4 > end) {
      ended = at === end;
      const symbol: u32 = ended ? 256 : load<u8>(at++);
      bits |= codeOf(symbol) << filled;
      filled += lengthOf(symbol);
    } else if (startsMatch(at, end) && at > start) {
      left = u32(repeatsEnd(at, end) - at);
      at += left;
    } else {
      do {
        const a = entryOf(load<u8>(at));
        const b = entryOf(load<u8>(at, 1));
        const c = entryOf(load<u8>(at, 2));
        const d = entryOf(load<u8>(at, 3));
        // A shift takes only its count's lowest bits, which are the length.
        const front = u64((a >> 16) | ((b >> 16) << a));
        const back = u64((c >> 16) | ((d >> 16) << c));
        bits |= (front | (back << u64(a + b))) << filled;
        filled += u64((a + b + c + d) & 0xff);
        store<u64>(to, bits);
        to += usize(filled >> 3);
        bits >>= filled & 56;
        filled &= 7;
        at += 4;
      } while (at + 4 <= end && !startsMatch(at, end));
    }
    store<u64>(to, bits);
    to += usize(filled >> 3);
    bits >>= filled & 56;
    filled &= 7;
  }
  store<u64>(to, bits);
  return 8 * u32(to) + u32(filled);
}
