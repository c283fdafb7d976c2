import { sha1 } from '@noble/hashes/legacy.js';
import { equalBytes } from '../../bytes/bytes.ts';
import { type HashFunction, hash256, ripemd160, sha256 } from '../../bytes/hash.ts';
import { OP } from '../../script/opcodes.ts';
import { type ScriptError, showItem } from '../fault.ts';
import type { Machine, Reason } from '../machine.ts';
import type { Handler, Handlers } from '../rules.ts';

function hashWith(hash: HashFunction): Handler {
  return (machine) => machine.replace(1, hash(machine.item(1)));
}

/** Reads the opcodes around a comparison to say what was compared. */
function whyUnequal(machine: Machine, found: Uint8Array, wanted: Uint8Array): Reason {
  const { role, script, beforePrevious, position, instruction } = machine;
  const afterHash = beforePrevious >= OP.RIPEMD160 && beforePrevious <= OP.HASH256;
  const next = instruction && script[instruction.end];
  return () => {
    if (!afterHash) return `It found ${showItem(found)}, and needs ${showItem(wanted)}.`;
    const hashes = `hashes to ${showItem(found)}, not ${showItem(wanted)}.`;
    if (next === OP.CHECKSIG || next === OP.CHECKSIGVERIFY) return `This spend is by another key: its key ${hashes}`;
    const isP2sh = role === 'scriptPubKey' && beforePrevious === OP.HASH160 && position === 2 && next === undefined;
    return `The ${isP2sh ? 'redeem script' : 'preimage'} ${hashes}`;
  };
}

function equal(error?: ScriptError): Handler {
  return (machine) => {
    const [a, b] = [machine.item(2), machine.item(1)];
    machine.conclude(2, equalBytes(a, b), whyUnequal(machine, a, b), error);
  };
}

/** Hashing, and the comparison that follows it. */
export const hashHandlers: Handlers = {
  [OP.RIPEMD160]: hashWith(ripemd160),
  [OP.SHA1]: hashWith(sha1),
  [OP.SHA256]: hashWith(sha256),
  [OP.HASH256]: hashWith(hash256),
  [OP.HASH160]: (machine) => machine.replace(1, machine.context.network.chain.hash160(machine.item(1))),
  [OP.EQUAL]: equal(),
  [OP.EQUALVERIFY]: equal('EQUALVERIFY'),
};
