// A packed block is one byte for the form of each array, and then the arrays, each from a multiple of 16 bytes.
import { countEqual, countNaN } from './inline/counts';
import { HAS_MISSING, packDoubles, packIntegers, unpackDoubles, unpackIntegers } from './inline/narrow-columns';

const DOUBLES = 1;
const INTEGERS = 2;

/** One array of a block. src/data/store/block-packing.ts lists them. */
@unmanaged
class BlockArray {
  address: usize;
  bytes: usize;
  /** One of the two above, or 0 for any other type. */
  kind: i32;
  isWanted: u32;
  /** After unpacking: its address in the block if it is there as it is, and else 0. */
  asItIs: usize;
}

function aligned(bytes: usize): usize {
  return (bytes + 15) & ~15;
}

/** The bytes that an array takes in a block. The form 0 is as it is; any other has the bytes per cell in its low bits. */
function storedBytes(array: BlockArray, form: i32): usize {
  return aligned(form === 0 ? array.bytes : (array.bytes >> (array.kind === DOUBLES ? 3 : 2)) * usize(form & 7));
}

function countGaps(array: BlockArray, form: i32): i32 {
  if (array.kind === INTEGERS) return countEqual(array.address, i32(array.bytes >> 2), 0);
  const mayHaveNaN = array.kind === DOUBLES && (form === 0 || (form & HAS_MISSING) !== 0);
  return mayHaveNaN ? countNaN(array.address, i32(array.bytes >> 3)) : 0;
}

/** Gives the block's length. Unless `gaps` is 0, it adds each array's count of NaN or of integer zeros to a double there. */
export function packBlock(list: usize, count: usize, target: usize, gaps: usize): usize {
  let end = target + aligned(count);
  for (let place: usize = 0; place < count; place++) {
    const array = changetype<BlockArray>(list + place * offsetof<BlockArray>());
    let form = 0;
    if (array.kind === DOUBLES) form = packDoubles(array.address, i32(array.bytes >> 3), end);
    if (array.kind === INTEGERS) form = packIntegers(array.address, i32(array.bytes >> 2), end);
    if (form === 0) memory.copy(end, array.address, array.bytes);
    store<u8>(target + place, form);
    end += storedBytes(array, form);
    if (gaps !== 0) store<f64>(gaps + 8 * place, load<f64>(gaps + 8 * place) + countGaps(array, form));
  }
  return end - target;
}

/** Unpacks the wanted arrays to their addresses, and gives the count of those that are in the block as they are. */
export function unpackBlock(list: usize, count: usize, packed: usize): i32 {
  let from = packed + aligned(count);
  let plain = 0;
  for (let place: usize = 0; place < count; place++) {
    const array = changetype<BlockArray>(list + place * offsetof<BlockArray>());
    const form = i32(load<u8>(packed + place));
    array.asItIs = form === 0 ? from : 0;
    if (array.isWanted) {
      if (form === 0) plain++;
      else if (array.kind === DOUBLES) unpackDoubles(from, i32(array.bytes >> 3), form, array.address);
      else unpackIntegers(from, i32(array.bytes >> 2), form, array.address);
    }
    from += storedBytes(array, form);
  }
  return plain;
}
