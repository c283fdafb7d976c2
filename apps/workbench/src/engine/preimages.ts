import { attempt, hash160, hash256, ripemd160, sha256, TapwrightError, toHex } from 'tapwright/bytes';
import { type Input, isCoinbase, type Transaction } from 'tapwright/chain';
import { parsePublicKey } from 'tapwright/keys';
import type { Psbt } from 'tapwright/psbt';
import { classifyScript, scriptInstructions } from 'tapwright/script';

/** The one size that Miniscript and swap contracts take. Such an item counts even where no script in sight hashes it. */
const USUAL_SIZE = 32;

const pushesOf = (script: Uint8Array): Uint8Array[] => scriptInstructions(script).flatMap(({ data }) => data ?? []);

/** `locking` is the script that it spends, if that is known. */
function opensHashLock({ scriptSig, witness }: Pick<Input, 'scriptSig' | 'witness'>, locking?: Uint8Array): boolean {
  const items = [...pushesOf(scriptSig), ...witness];
  // The spent script holds the hash of the last push by design when it is P2SH, and of the last item when P2WSH.
  const hashes = new Set(items.flatMap(pushesOf).map(toHex));
  const isBare = locking && witness.length === 0 && classifyScript(locking).type !== 'p2sh';
  const bare = new Set(isBare ? pushesOf(locking).map(toHex) : []);
  return items.some((item) => {
    if (item.length === USUAL_SIZE) return true;
    const digests = [sha256, hash256, ripemd160, hash160].map((hash) => toHex(hash(item)));
    if (item.length === 0 || !digests.some((digest) => hashes.has(digest) || bare.has(digest))) return false;
    const isPublic = item === witness.at(-1) || !(attempt(() => parsePublicKey(item)) instanceof TapwrightError);
    return !isPublic;
  });
}

/** Whether an input may reveal a preimage. It errs towards yes. */
export function mayHoldPreimage(
  tx: Transaction,
  spent: readonly ({ readonly script: Uint8Array } | undefined)[] = [],
): boolean {
  return !isCoinbase(tx) && tx.inputs.some((input, index) => opensHashLock(input, spent[index]?.script));
}

export function psbtMayHoldPreimage({ inputs }: Psbt): boolean {
  return inputs.some((input) => {
    const { finalScriptSig = new Uint8Array(), finalWitness = [], nonWitnessUtxo: previous } = input;
    const spent = previous?.outputs[input.vout] ?? input.witnessUtxo;
    const lists = [input.sha256Preimages, input.hash256Preimages, input.ripemd160Preimages, input.hash160Preimages];
    return (
      lists.some((list) => list?.length) ||
      opensHashLock({ scriptSig: finalScriptSig, witness: finalWitness }, spent?.script) ||
      (previous !== undefined && mayHoldPreimage(previous))
    );
  });
}
