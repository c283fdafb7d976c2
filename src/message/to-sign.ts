import { EMPTY, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Output, Transaction } from '../chain/shapes.ts';
import { encodeOutput } from '../chain/transaction.ts';
import { MESSAGE_OUTPUT_SCRIPT, toSpend } from '../psbt/message.ts';
import type { Psbt, PsbtInput } from '../psbt/psbt.ts';
import type { FinalScripts } from '../psbt/transaction.ts';
import { checkUtxos, spentOutput } from '../psbt/utxo.ts';
import { scriptInstructions } from '../script/instructions.ts';
import { isP2sh, witnessProgramOf } from '../script/templates.ts';
import type { Challenge } from './claim.ts';

// BIP 322's `to_sign`: its form, and the outputs that it spends.

/** With every field at its default, as a simple signature implies it. */
export function toSign(
  { bytes, script, network }: Challenge,
  { scriptSig = EMPTY, witness = [] }: Partial<FinalScripts> = {},
): Transaction {
  const { chain } = network;
  return chain.createTransaction({
    version: 0,
    inputs: [{ txid: chain.txid(toSpend(bytes, script, network)), vout: 0, scriptSig, sequence: 0, witness }],
    outputs: [chain.createOutput(MESSAGE_OUTPUT_SCRIPT, 0n, network)],
    locktime: 0,
  });
}

/** A previous transaction need be given only for the first input that spends from it. */
export function withSharedTransactions(psbt: Psbt): Psbt {
  const seen = new Map<string, Transaction>();
  const inputs = psbt.inputs.map((input) => {
    const nonWitnessUtxo = input.nonWitnessUtxo ?? seen.get(toHex(input.txid));
    if (!nonWitnessUtxo) return input;
    seen.set(toHex(input.txid), nonWitnessUtxo);
    return { ...input, nonWitnessUtxo };
  });
  return { ...psbt, inputs };
}

function isSegwit({ finalScriptSig = EMPTY }: PsbtInput, { script }: Output): boolean {
  const program = isP2sh(script) ? scriptInstructions(finalScriptSig).at(-1)?.data : script;
  return !!program && !!witnessProgramOf(program);
}

function missingUtxo(input: number, what: string): TapwrightError {
  return new TapwrightError('missing-utxo', `The proof does not give ${what}.`, { input });
}

/** Holds every input to each transaction that is at hand, `to_spend` included, and not only to those before it. */
function checkStatedCoins(psbt: Psbt, first: Transaction): void {
  const known = new Map(
    psbt.inputs.flatMap(({ txid, nonWitnessUtxo: tx }) => (tx ? [[toHex(txid), tx] as const] : [])),
  );
  known.set(toHex(psbt.network.chain.txid(first)), first);
  checkUtxos(psbt);
  checkUtxos({
    ...psbt,
    inputs: psbt.inputs.map((input) => ({ ...input, nonWitnessUtxo: known.get(toHex(input.txid)) })),
  });
}

function statedOutputs(given: Psbt, first: Transaction): Output[] {
  checkStatedCoins(given, first);
  const psbt = withSharedTransactions(given);
  return psbt.inputs.map((input, index) => {
    const spent = spentOutput(input, psbt.network);
    if (!spent) throw missingUtxo(index, 'the output that this input spends');
    // A legacy signature does not cover the amount. The first input's is known from the message.
    if (index === 0 || input.nonWitnessUtxo || isSegwit(input, spent)) return spent;
    throw missingUtxo(index, 'the previous transaction of this legacy input');
  });
}

/** BIP 322's basic validation. `proof` is the PSBT that the transaction came in, if any. */
export function spentByToSign(tx: Transaction, proof: Psbt | undefined, challenge: Challenge): Output[] {
  const { bytes, script, network } = challenge;
  const { chain } = network;
  const [first, output] = [tx.inputs[0], tx.outputs[0]];
  const previous = toSpend(bytes, script, network);
  if (first?.vout !== 0 || !equalBytes(first.txid, chain.txid(previous))) {
    throw new TapwrightError('wrong-signer', 'The signature is for another message or address.');
  }
  const same = (a: Output, b: Output): boolean => equalBytes(encodeOutput(a, network), encodeOutput(b, network));
  if (!output || tx.outputs.length > 1 || !same(output, chain.createOutput(MESSAGE_OUTPUT_SCRIPT, 0n, network))) {
    throw new TapwrightError('wrong-outputs', 'A signed message has one output: an OP_RETURN of no value.');
  }
  const own = chain.createOutput(script, 0n, network);
  if (tx.inputs.length === 1) return [own];
  if (!proof) throw missingUtxo(1, 'the coins that it spends, as only a proof of funds does');
  return statedOutputs(proof, previous);
}
