import { sha256 } from '../../bytes/hash.ts';
import { Reader } from '../../bytes/reader.ts';
import { Writer } from '../../bytes/writer.ts';
import { fault } from '../../interpreter/fault.ts';
import type { Handlers } from '../../interpreter/rules.ts';
import { encodeScriptNumber } from '../../script/number.ts';
import { ELEMENTS_OP as OP } from './opcodes.ts';

const MAX_DRAW = 0xffff_ffff_ffff_ffffn;
const DRAWS_PER_HASH = 3;
/** Elements holds the width of the range in a signed 32-bit number, and cuts a wider one down to this. */
const MAX_WIDTH = 0x7fff_ffff;

/** A number below `width`. Draws from the uneven end of the 64-bit range are passed over. */
function draw(seed: Uint8Array, width: bigint): number {
  const highest = MAX_DRAW - (MAX_DRAW % width);
  for (let counter = 0n; ; counter++) {
    const stream = new Reader(sha256(new Writer().bytes(seed).u64(counter).view()));
    for (let drawn = 0; drawn < DRAWS_PER_HASH; drawn++) {
      const candidate = stream.u64();
      if (candidate <= highest) return Number(candidate % width);
    }
  }
}

export const randomHandlers: Handlers = {
  [OP.DETERMINISTICRANDOM](machine) {
    const [seed, min, max] = [machine.item(3), machine.number(2), machine.number(1)];
    if (min > max) throw fault('UNKNOWN_ERROR', `The range from ${min} to ${max} is empty.`);
    const offset = min === max ? 0 : draw(seed, BigInt(Math.min(max - min, MAX_WIDTH)));
    machine.replace(3, encodeScriptNumber(min + offset));
  },
};
