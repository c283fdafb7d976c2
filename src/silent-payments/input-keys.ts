import { equalBytes } from '../bytes/bytes.ts';
import { hash160 } from '../bytes/hash.ts';
import type { Input } from '../chain/shapes.ts';
import { evenPoint, type XOnlyKey } from '../keys/public-key.ts';
import { classifyScript, witnessProgramOf } from '../script/templates.ts';
import { withoutAnnex } from '../taproot/annex.ts';
import { UNSPENDABLE_KEY } from '../taproot/tweak.ts';

// BIP 352's "Inputs For Shared Secret Derivation", as a receiver reads them from a finished transaction.

type Scripts = Pick<Input, 'scriptSig' | 'witness'>;

/** Receivers do not scan a transaction that spends such an output. */
export function isLaterSegwit(script: Uint8Array): boolean {
  return (witnessProgramOf(script)?.version ?? 0) > 1;
}

export function hasUnspendableKey(controlBlock: Uint8Array): boolean {
  return equalBytes(controlBlock.subarray(1, 33), UNSPENDABLE_KEY);
}

/** Anyone can alter a P2PKH scriptSig, so the key is sought wherever it stands. */
function keyWithHash(scriptSig: Uint8Array, hash: Uint8Array): Uint8Array | undefined {
  for (let start = scriptSig.length - 33; start >= 0; start--) {
    if (scriptSig[start] !== 2 && scriptSig[start] !== 3) continue;
    const key = scriptSig.subarray(start, start + 33);
    if (equalBytes(hash160(key), hash)) return key;
  }
  return undefined;
}

/** The 33 bytes that an input adds to the shared secret, if they are a point. `spent` is the script that it spends. */
export function inputKey({ scriptSig, witness }: Scripts, spent: Uint8Array): Uint8Array | undefined {
  const template = classifyScript(spent);
  if (template.type === 'p2pkh') return keyWithHash(scriptSig, template.hash);
  const last = witness.at(-1);
  if (template.type === 'p2tr' && last) {
    const stack = withoutAnnex(witness);
    const isSkipped = stack.length > 1 && hasUnspendableKey(stack.at(-1) as Uint8Array);
    return isSkipped ? undefined : evenPoint(template.key as XOnlyKey);
  }
  const { type } = template.type === 'p2sh' ? classifyScript(scriptSig.subarray(1)) : template;
  return type === 'p2wpkh' && last?.length === 33 ? last : undefined;
}
