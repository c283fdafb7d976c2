import { checkInteger, TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import type { Outpoint, Transaction } from '../chain/shapes.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import { type DerivedOutput, deriveOutput } from '../descriptor/derive.ts';
import { findScripts } from '../descriptor/locate.ts';
import type { SpendAssets } from '../descriptor/spending/means.ts';
import { planSpend } from '../descriptor/spending/plan.ts';
import type { Coin } from '../funding/request.ts';
import { createPsbt } from '../psbt/building/creator.ts';
import { descriptorInputFields, descriptorXpubs } from '../psbt/building/descriptor-fields.ts';
import { updatePsbt } from '../psbt/building/updater.ts';
import type { DescriptorSearch, UpdatingDescriptor } from '../psbt/descriptor-search.ts';
import { MESSAGE_OUTPUT_SCRIPT, messageEntry, toSpend } from '../psbt/message.ts';
import { walletOf } from '../psbt/ownership.ts';
import type { Psbt, PsbtInput } from '../psbt/psbt.ts';
import { checkUtxos } from '../psbt/utxo.ts';
import { LOCKTIME_THRESHOLD } from '../script/locktime.ts';
import { type Challenge, challengeOf, type MessageClaim } from './claim.ts';

/** The options of `createMessagePsbt`. */
export interface MessagePsbtOptions extends DescriptorSearch {
  /** The descriptors to search. One of them must derive the address. */
  readonly descriptors?: readonly UpdatingDescriptor[] | undefined;
  /** The UTXOs to include in a proof of funds. A non-segwit UTXO needs its `previousTransaction`. */
  readonly coins?: readonly Coin[] | undefined;
  /** The keys that will sign, which decide the spending path and its timelocks. The default is all keys. */
  readonly signers?: SpendAssets['keys'];
  /** The preimages for a path with a hash lock. The signature reveals them. */
  readonly preimages?: readonly Uint8Array[] | undefined;
  /** The lock time to sign with. The default is 0, or the lowest value that the path needs. */
  readonly locktime?: number | undefined;
  /** The sequence of the first input. The default is 0, or the lowest value that the path needs. */
  readonly sequence?: number | undefined;
  /** Adds the wallet's xpubs, from which some hardware wallets rebuild a multisig. */
  readonly xpubs?: boolean | undefined;
}

const EVERY_LOCK = { height: LOCKTIME_THRESHOLD - 1, time: 2 ** 32, age: 0xffff, ageSeconds: 0xffff * 512 };

/** A timelock weakens what the signature says, so a path with one is taken only when there is no other. */
function locksFor(
  output: DerivedOutput,
  { signers: keys = () => true, preimages }: MessagePsbtOptions,
): { locktime: number; sequence: number } {
  const plan = planSpend(output, { keys, preimages }) ?? planSpend(output, { keys, preimages, ...EVERY_LOCK });
  return { locktime: plan?.locktime ?? 0, sequence: plan?.sequence ?? 0 };
}

export function locateChallenge({ script, network }: Challenge, options: MessagePsbtOptions): DerivedOutput {
  const wallets = (options.descriptors ?? []).map((each) => walletOf(each, network));
  const found = findScripts([script], wallets, { range: options.range }).get(toHex(script));
  if (found) return found.output();
  throw new TapwrightError('unknown-address', 'No key or descriptor that you gave derives the address.', {
    hint: 'Give its descriptor with descriptors or --descriptor. For an index past 999, pass range or --range.',
  });
}

interface Source extends Outpoint {
  readonly output: DerivedOutput;
  readonly amount: bigint;
  readonly previousTransaction?: Transaction | undefined;
  readonly sequence?: number | undefined;
}

function inputFor(source: Source, sequence: number, network: Network): PsbtInput {
  const { txid, vout, output, amount, previousTransaction } = source;
  // Both UTXO fields at first, so that the coin is checked against its previous transaction.
  return {
    txid,
    vout,
    sequence: checkInteger(source.sequence ?? sequence, 0, 0xffff_ffff, 'A sequence'),
    witnessUtxo: network.chain.createOutput(output.script, amount, network),
    ...(previousTransaction && { nonWitnessUtxo: previousTransaction }),
    ...descriptorInputFields(output),
  };
}

function coinSource(coin: Coin, at: number): Source {
  const output = deriveOutput(coin.descriptor, coin.index, coin);
  if (output.segwit || coin.previousTransaction) return { ...coin, output };
  const message = `The coin ${formatOutpoint(coin)} is not segwit, so a proof needs its whole previous transaction.`;
  throw new TapwrightError('missing-previous-transaction', message, {
    input: at + 1,
    hint: 'Give it with previousTransaction or --prev-tx.',
  });
}

export function messagePsbtFor(challenge: Challenge, output: DerivedOutput, options: MessagePsbtOptions): Psbt {
  const { bytes, script, network } = challenge;
  const previousTransaction = toSpend(bytes, script, network);
  const txid = network.chain.txid(previousTransaction);
  const sources = [
    { txid, vout: 0, amount: 0n, output, previousTransaction, sequence: options.sequence },
    ...(options.coins ?? []).map(coinSource),
  ].map((source) => ({ source, locks: locksFor(source.output, options) }));
  const inputs = sources.map(({ source, locks }) => inputFor(source, locks.sequence, network));
  const locktime = options.locktime ?? sources.reduce((latest, { locks }) => Math.max(latest, locks.locktime), 0);
  const psbt = createPsbt(
    {
      txVersion: locktime > 0 || inputs.some(({ sequence }) => sequence) ? 2 : 0,
      fallbackLocktime: checkInteger(locktime, 0, 0xffff_ffff, 'A lock time'),
      ...(options.xpubs && { xpubs: descriptorXpubs(output.descriptor) }),
      unknown: [messageEntry(bytes)],
      inputs,
      outputs: [{ script: MESSAGE_OUTPUT_SCRIPT, amount: 0n }],
    },
    network,
  );
  checkUtxos(psbt);
  // BIP 174 gives a witness UTXO to segwit inputs only.
  const trimmed = psbt.inputs.map((input, at) => {
    const { witnessUtxo: _, ...legacy } = input;
    return sources[at]?.source.output.segwit ? input : legacy;
  });
  return updatePsbt({ ...psbt, inputs: trimmed }, { preimages: options.preimages });
}

/**
 * Creates the PSBT with which cosigners or a hardware wallet sign a message (BIP 322). Pass the signed PSBT to
 * `finalizeMessage`. It throws `unknown-address` if none of the descriptors derives the address.
 */
export function createMessagePsbt(claim: MessageClaim, network: Network, options: MessagePsbtOptions): Psbt {
  const challenge = challengeOf(claim, network);
  return messagePsbtFor(challenge, locateChallenge(challenge, options), options);
}
