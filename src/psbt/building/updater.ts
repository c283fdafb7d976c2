import { equalBytes } from '../../bytes/bytes.ts';
import { hash160, hash256, ripemd160, sha256 } from '../../bytes/hash.ts';
import { toHex } from '../../bytes/text.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { scriptInstructions } from '../../script/instructions.ts';
import type { DescriptorSearch, UpdatingDescriptor } from '../descriptor-search.ts';
import { withFinalsBack, withoutFailedFinals } from '../finalizing/final-scripts.ts';
import { inputScripts } from '../input-scripts.ts';
import { isFinal, type Preimage, type Psbt, type PsbtInput } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { previousTxid } from '../utxo.ts';
import { updateFromDescriptors } from './descriptor-updater.ts';
import { updateInputs } from './edit.ts';

/** Holds the data that `updatePsbt` may add. Data that matches no input or output is ignored. */
export interface PsbtUpdate extends DescriptorSearch {
  readonly previousTransactions?: readonly Transaction[];
  readonly descriptors?: readonly UpdatingDescriptor[];
  /** Each preimage goes only to inputs whose scripts have its hash. Whoever gets the PSBT learns the preimage. */
  readonly preimages?: readonly Uint8Array[];
}

function withPreviousTransactions<P extends Psbt>(psbt: P, transactions: readonly Transaction[]): P {
  if (transactions.length === 0) return psbt;
  const byId = new Map(transactions.map((tx) => [toHex(previousTxid(tx, psbt.network)), tx]));
  return updateInputs<Psbt>(psbt, ({ txid }) => {
    const nonWitnessUtxo = byId.get(toHex(txid));
    return nonWitnessUtxo && { nonWitnessUtxo };
  }) as P;
}

/** Some signers read only the witness UTXO of a segwit input. */
function witnessUtxoFor(input: PsbtInput, index: number, { network }: Psbt): Partial<PsbtInput> | undefined {
  const witnessUtxo = input.witnessUtxo ? undefined : input.nonWitnessUtxo?.outputs[input.vout];
  if (!witnessUtxo || isFinal(input)) return undefined;
  const { kind, type } = inputScripts(input, index, network);
  return kind === 'legacy' || type === 'p2sh' ? undefined : { witnessUtxo };
}

const PREIMAGE_FIELDS = [
  ['ripemd160Preimages', ripemd160],
  ['sha256Preimages', sha256],
  ['hash160Preimages', hash160],
  ['hash256Preimages', hash256],
] as const;

function withPreimages<P extends Psbt>(psbt: P, preimages: readonly Uint8Array[]): P {
  if (preimages.length === 0) return psbt;
  const hashed = PREIMAGE_FIELDS.map(([name, hash]) => ({
    name,
    known: preimages.map((preimage): Preimage => ({ hash: hash(preimage), preimage })),
  }));
  return updateInputs<Psbt>(psbt, (input) => {
    const scripts = [
      input.redeemScript,
      input.witnessScript,
      ...(input.tapLeafScripts ?? []).map(({ script }) => script),
    ];
    const pushes = scripts.flatMap((script) => (script ? scriptInstructions(script) : []));
    const isUsed = ({ hash }: Preimage): boolean => pushes.some(({ data }) => data && equalBytes(data, hash));
    return Object.fromEntries(hashed.map(({ name, known }) => [name, known.filter(isUsed)]));
  }) as P;
}

/**
 * Adds previous transactions, scripts, key origins and preimages to the inputs and outputs that they match. Descriptors
 * are searched from index 0 to 999, unless `range` is given.
 */
export function updatePsbt<P extends Psbt>(psbt: P, update: PsbtUpdate): P {
  const { previousTransactions = [], descriptors = [], preimages = [] } = update;
  const funded = withPreviousTransactions(psbt, previousTransactions);
  const described = updateFromDescriptors(
    descriptors.length > 0 ? withoutFailedFinals(funded) : funded,
    descriptors,
    update,
  );
  const filled = updateInputs<Psbt>(described, (input, index) => witnessUtxoFor(input, index, psbt));
  const result = withFinalsBack(withPreimages(filled, preimages), psbt);
  return (psbtRules(psbt.network).updated?.(result) ?? result) as P;
}
