import { sumAmounts } from '../../bytes/amount.ts';
import { EMPTY, equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Output, Transaction } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { branchCount } from '../../descriptor/branches.ts';
import { indexHints, locateScripts, type ScriptLocation } from '../../descriptor/locate.ts';
import { keyOrigins, type Psbt, type PsbtInput } from '../../psbt/psbt.ts';
import { psbtRules } from '../../psbt/rules.ts';
import { transactionFields } from '../../psbt/transaction.ts';
import { checkUtxos, psbtFee, spentOutputs } from '../../psbt/utxo.ts';
import { decodeSequence, SEQUENCE_FINAL } from '../../script/locktime.ts';
import type { BumpRequest } from '../bump.ts';
import { assetName, foreignPlace, isAnchor, outputOf } from '../payouts.ts';
import type { Coin } from '../request.ts';
import { fundingRules } from '../rules.ts';
import type { StatedOutput } from '../shapes.ts';
import { checkCoin } from '../spends.ts';
import { coinOf, statedOutputs, withFinalInputs } from '../stated.ts';

/** The transaction that is to be replaced. */
export interface Original {
  /** With as many inputs final as its signatures allow. */
  readonly psbt: Psbt;
  /** In input order, each with the sequence that it keeps. */
  readonly coins: readonly Coin[];
  readonly outputs: readonly (StatedOutput | undefined)[];
  /** By output index, for those on the wallet's change branch. */
  readonly changePlaces: readonly (ScriptLocation | undefined)[];
  readonly fee: bigint;
}

type Locate = (script: Uint8Array) => ScriptLocation | undefined;

/** A raw transaction as a PSBT that says nothing of its coins. */
export function asPsbt(tx: Transaction, network: Network): Psbt {
  const blank = { ...tx, inputs: tx.inputs.map((input) => ({ ...input, scriptSig: EMPTY, witness: [] })) };
  const fields = transactionFields(blank, network);
  const inputs = fields.inputs.map((input, index) => {
    const { scriptSig, witness } = itemAt(tx.inputs, index);
    return {
      ...input,
      ...(scriptSig.length > 0 && { finalScriptSig: scriptSig }),
      ...(witness.length > 0 && { finalWitness: witness }),
    };
  });
  return { network, version: psbtRules(network).versions[0], ...fields, inputs };
}

function locator(psbt: Psbt, { descriptors, range, secrets, hints = [], change }: BumpRequest): Locate {
  // A PSBT that gives its change's key origins need not be searched for the payees.
  const described = psbt.outputs.filter((output) => keyOrigins(output).length > 0);
  const outputs = [...spentOutputs(psbt), ...(described.length > 0 ? described : psbt.outputs)];
  const scripts = outputs.flatMap((output) => (output ? [output.script] : []));
  const origins = [...psbt.inputs, ...described].flatMap(keyOrigins);
  const wallets = descriptors.map((descriptor) => ({ descriptor, secrets }));
  const near = typeof change === 'object' && change.index ? [change.index, change.index - 1] : [];
  const found = locateScripts(scripts, wallets, { hints: [...hints, ...indexHints(origins), ...near], range });
  return (script) => found.get(toHex(script));
}

/** Undefined where the old one would mean something else: a final one, or a lock that version 1 ignores (BIP 68). */
function lastingSequence({ sequence = SEQUENCE_FINAL }: PsbtInput, { txVersion }: Psbt): number | undefined {
  return sequence === SEQUENCE_FINAL || (txVersion < 2 && decodeSequence(sequence)) ? undefined : sequence;
}

function describes(coin: Coin, output: Output): boolean {
  const amount = coin.descriptor.network.chain.amountOf(output) ?? coin.amount;
  return amount === coin.amount && equalBytes(outputOf(coin).script, output.script);
}

function spentCoins(psbt: Psbt, locate: Locate, request: BumpRequest): Coin[] {
  checkUtxos(psbt);
  const { coins = [], spentCoins: named = [], allowUtxoMismatch } = request;
  const known = new Map([...coins, ...named].map((coin) => [formatOutpoint(coin), coin]));
  return spentOutputs(psbt).map((output, input) => {
    const fields = itemAt(psbt.inputs, input);
    const sequence = lastingSequence(fields, psbt);
    const listed = known.get(formatOutpoint(fields));
    if (listed && (!output || describes(checkCoin(listed, psbt.network), output))) {
      const read = output && psbt.network.chain.amountOf(output) === undefined ? { output } : {};
      return { ...read, ...listed, sequence, previousTransaction: fields.nonWitnessUtxo ?? listed.previousTransaction };
    }
    if (listed && !allowUtxoMismatch) {
      throw new TapwrightError(
        'utxo-mismatch',
        `Input ${input} and the list of coins differ in its amount or script.`,
        {
          input,
          hint: 'Check both against your own node. allowUtxoMismatch or --allow-utxo-mismatch believes the PSBT.',
        },
      );
    }
    const place = output && (isAnchor(output) ? foreignPlace(output, psbt.network) : locate(output.script));
    if (output && place) return { ...coinOf(fields, output, place), sequence };
    const problem = output ? 'does not belong to the descriptor' : 'does not say what it spends';
    throw new TapwrightError('foreign-input', `Input ${input} ${problem}, so its weight and amount are unknown.`, {
      input,
      hint: output ? undefined : 'Give its coin in spentCoins, or with --coins or --prev-tx.',
    });
  });
}

/** Outputs above the inputs were never funded. A replacement would make up the rest from the wallet, unasked. */
function feeOf(psbt: Psbt, coins: readonly Coin[], outputs: Original['outputs'], request: BumpRequest): bigint {
  const rules = fundingRules(psbt.network);
  const paid = outputs.filter((output) => output !== undefined);
  const total = (items: readonly (Coin | StatedOutput)[], name: string): bigint =>
    sumAmounts(items.filter((item) => assetName(item, psbt.network, rules) === name).map(({ amount = 0n }) => amount));
  const left = (name: string): bigint => total(coins, name) - total(paid, name);
  const fee = rules.feeAsset ? (psbtFee(psbt) ?? 0n) : left('');
  const isShort = fee < 0n || left('') < fee || paid.some((each) => left(assetName(each, psbt.network, rules)) < 0n);
  if (!isShort || request.allowUnderfunded) return fee > 0n ? fee : 0n;
  throw new TapwrightError('underfunded', 'The old transaction pays out more than it spends, so it was never valid.', {
    hint: 'Check its coins against your own node, and fund the payments afresh only if it was never sent. allowUnderfunded or --allow-underfunded lets further coins make up the rest.',
    refused: true,
  });
}

export function readOriginal(psbt: Psbt, request: BumpRequest): Original {
  const locate = locator(psbt, request);
  const outputs = statedOutputs(psbt);
  const coins = spentCoins(psbt, locate, request);
  const changePlaces = psbt.outputs.map(({ script }) => {
    const place = locate(script);
    if (!place) return undefined;
    const isChange =
      branchCount(place.descriptor) > 1 ? place.branch === 1 : place.descriptor === request.descriptors.at(-1);
    return isChange ? place : undefined;
  });
  return { psbt: withFinalInputs(psbt), coins, outputs, changePlaces, fee: feeOf(psbt, coins, outputs, request) };
}
