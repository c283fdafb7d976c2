import { readPaymentRequest } from '../../address/uri.ts';
import { EMPTY, equalBytes } from '../../bytes/bytes.ts';
import { attempt, itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { parseId } from '../../bytes/ids.ts';
import { fromHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { listedAsset, parseAssetName } from '../../funding/lists/assets.ts';
import { outputOf } from '../../funding/payouts.ts';
import type { Coin } from '../../funding/request.ts';
import { cellOf, type TableRow } from '../../input/table.ts';
import { PrivateKey } from '../../keys/private-key.ts';
import { blindingKeyFinder, blindingKeyOf, type ViewKeys } from '../blinding-keys/finder.ts';
import type { FixedBlinding } from '../confidential/blind.ts';
import {
  assetCommitment,
  explicitOpening,
  type Opening,
  opens,
  valueCommitment,
  ZERO_BLINDER,
} from '../confidential/commitments.ts';
import { unblindUsualOutput } from '../confidential/unblind.ts';
import { type AssetId, confidentialField, explicitAsset, explicitValue, NULL_FIELD } from '../fields.ts';
import { asLiquidNetwork } from '../network.ts';
import { type AssetAmount, explicitAmountOf, explicitOutput } from '../output.ts';
import type { LiquidOutput, LiquidTransaction } from '../shapes.ts';
import { discountedAncestors } from './ancestors.ts';

/**
 * A UTXO on Liquid, for funding. `openCoin` fills in its asset, amount and blinders. A UTXO with no `output`,
 * `previousTransaction` or blinders is assumed to be explicit. Blinders that come without an output cannot be checked,
 * and nodes reject the transaction if they are wrong.
 *
 * Spending a blinded UTXO needs a blinded output. If no address is confidential and the blinders do not cancel, funding
 * adds a blinded OP_RETURN output of zero.
 */
export interface LiquidCoin extends Coin, Partial<Pick<Opening, 'assetBlinder' | 'valueBlinder'>> {
  /** The output as it is on chain. */
  readonly output?: LiquidOutput | undefined;
  /** The private blinding key of this one output, as swap services hand it out. */
  readonly blindingKey?: PrivateKey | undefined;
  /** Gives the output at this input's index the same blinders, for a covenant that compares the two commitments. */
  readonly keepsBlinders?: boolean | undefined;
  /** @internal How the output at the same index must be blinded. */
  readonly fixedBlinding?: FixedBlinding | undefined;
}

/** A UTXO whose amount may not be known yet, as `openCoin` takes it. */
export type ClosedCoin = Omit<LiquidCoin, 'amount'> & { readonly amount?: bigint | undefined };

/** A UTXO whose asset, amount and blinders are known, as `openCoin` returns it. */
export type OpenCoin = LiquidCoin & Opening & { readonly output: LiquidOutput };

function knownOutput({ previousTransaction, vout, output }: ClosedCoin): LiquidOutput | undefined {
  if (!previousTransaction) return output;
  const fromTransaction = itemAt((previousTransaction as LiquidTransaction).outputs, vout, 'output');
  // A transaction that was saved without its witnesses has no range proof.
  return fromTransaction.rangeProof.length > 0 || !output
    ? fromTransaction
    : { ...fromTransaction, rangeProof: output.rangeProof };
}

function hasBlinder({ assetBlinder, valueBlinder }: ClosedCoin): boolean {
  return [assetBlinder, valueBlinder].some((blinder) => blinder && !equalBytes(blinder, ZERO_BLINDER));
}

export function isBlindedCoin(coin: LiquidCoin): boolean {
  const output = knownOutput(coin);
  return output ? !explicitAmountOf(output) : hasBlinder(coin);
}

function statedAmount(coin: ClosedCoin, amount: bigint): AssetAmount {
  return { asset: (coin.asset as AssetId | undefined) ?? asLiquidNetwork(coin.descriptor.network).policyAsset, amount };
}

function mismatch(): TapwrightError {
  return new TapwrightError('wrong-opening', 'Its amount, asset or blinders are not those of its output.');
}

/** The amount, the asset and both blinders settle the commitments. Only the nonce and the proofs stay unknown. */
function statedOutput(coin: ClosedCoin, script: Uint8Array): LiquidOutput {
  const { amount, assetBlinder, valueBlinder } = coin;
  if (amount === undefined)
    throw new TapwrightError('missing-amount', 'It has no amount, and no output to read one from.');
  const held = statedAmount(coin, amount);
  const output = explicitOutput(script, held);
  if (!hasBlinder(coin)) return output;
  if (!assetBlinder || !valueBlinder) {
    throw new TapwrightError('wrong-opening', 'It has only one of its two blinders.', {
      hint: 'Give both, with zeros for a field in the clear, or give the transaction that made it.',
    });
  }
  const { curve } = coin.descriptor.network;
  const isClear = equalBytes(assetBlinder, ZERO_BLINDER);
  return {
    ...output,
    asset: isClear ? output.asset : confidentialField(assetCommitment(held.asset, assetBlinder, curve)),
    value: confidentialField(valueCommitment({ ...held, assetBlinder, valueBlinder }, curve)),
  };
}

function unopened(output: LiquidOutput, hasKey: boolean): TapwrightError {
  if (!hasKey) {
    return new TapwrightError('no-view-key', 'It is blinded, and neither its blinders nor a view key were given.', {
      hint: "Use the ct() descriptor that holds the private blinding key, or give the coin's own blinding key.",
    });
  }
  if (output.rangeProof.length === 0) {
    return new TapwrightError(
      'missing-range-proof',
      'It is blinded, and cannot be unblinded without its range proof.',
      {
        hint: 'Give the whole transaction that made it.',
      },
    );
  }
  return new TapwrightError('cannot-unblind', 'The view key does not open it.', {
    hint: 'Check its index and branch. A sender may also have blinded it wrongly: then leave it out.',
  });
}

function findOpening(coin: ClosedCoin, output: LiquidOutput, viewKeys: ViewKeys): Opening {
  const { descriptor, amount, assetBlinder = ZERO_BLINDER, valueBlinder = ZERO_BLINDER } = coin;
  const explicit = explicitAmountOf(output);
  if (explicit) return explicitOpening(explicit);
  if (amount !== undefined && (coin.assetBlinder || coin.valueBlinder)) {
    const stated = { ...statedAmount(coin, amount), assetBlinder, valueBlinder };
    if (opens(stated, output, descriptor.network.curve)) return stated;
    throw mismatch();
  }
  const { network } = descriptor;
  const openWith = (keys: readonly PrivateKey[]): Opening | undefined =>
    keys.reduce<Opening | undefined>((found, key) => found ?? unblindUsualOutput(output, key, network), undefined);
  const own = [coin.blindingKey ?? [], blindingKeyOf(outputOf(coin)) ?? []].flat();
  const { blindingKeys = [], seeds = [] } = viewKeys;
  const opening = openWith(own) ?? openWith(blindingKeyFinder({ blindingKeys, seeds }, network)(output.script));
  if (opening) return opening;
  throw unopened(output, own.length + blindingKeys.length > 0);
}

/** A coin that states an amount and no asset states the policy asset. */
function agrees(coin: ClosedCoin, opening: Opening): boolean {
  const { amount = opening.amount, assetBlinder = opening.assetBlinder, valueBlinder = opening.valueBlinder } = coin;
  const asset = coin.amount === undefined ? (coin.asset ?? opening.asset) : statedAmount(coin, amount).asset;
  const blindersAgree =
    equalBytes(assetBlinder, opening.assetBlinder) && equalBytes(valueBlinder, opening.valueBlinder);
  return amount === opening.amount && equalBytes(asset, opening.asset) && blindersAgree;
}

function open(coin: ClosedCoin, viewKeys: ViewKeys = {}): OpenCoin {
  const { script } = outputOf(coin);
  const output = knownOutput(coin) ?? statedOutput(coin, script);
  if (!equalBytes(output.script, script)) {
    throw new TapwrightError('script-mismatch', "Its output does not pay the descriptor's script at that index.");
  }
  const opening = findOpening(coin, output, viewKeys);
  if (!agrees(coin, opening)) throw mismatch();
  return { ...coin, ...opening, output };
}

/**
 * Unblinds a UTXO, and checks the result against its output. It uses the UTXO's own blinders or `blindingKey`, or else
 * its descriptor's view key. A key also needs the output's range proof, from `output` or `previousTransaction`. An
 * explicit UTXO needs none of these.
 *
 * Throws `no-view-key`, `missing-range-proof`, `cannot-unblind` or `wrong-opening` if the UTXO cannot be unblinded.
 */
export function openCoin(coin: ClosedCoin): OpenCoin {
  return within(`Coin ${formatOutpoint(coin)}`, {}, () => open(coin));
}

/** The output that a row's commitments describe, if it has any. */
function listedOutput(row: TableRow, coin: ClosedCoin): LiquidOutput | undefined {
  const bytes = (...names: string[]): Uint8Array | undefined => {
    const hex = cellOf(row, ...names);
    return hex === undefined ? undefined : within(`Its ${names[0]}`, {}, () => fromHex(hex));
  };
  // GDK gives a field in the clear under the same name, with its prefix 01.
  const [asset, value] = [
    bytes('assetcommitment', 'assettag'),
    bytes('valuecommitment', 'amountcommitment', 'commitment'),
  ].map((field) => (field?.[0] === 1 ? undefined : field));
  const nonce = bytes('noncecommitment');
  if (!asset && !value) return undefined;
  return {
    script: outputOf(coin).script,
    asset: asset ? confidentialField(asset) : explicitAsset(statedAmount(coin, 0n).asset),
    value: value ? confidentialField(value) : coin.amount === undefined ? NULL_FIELD : explicitValue(coin.amount),
    nonce: nonce ? confidentialField(nonce) : NULL_FIELD,
    surjectionProof: EMPTY,
    rangeProof: bytes('rangeproof') ?? EMPTY,
  };
}

function rowAsset(row: TableRow, network: Network): Uint8Array | undefined {
  const group = /^[0-9a-f]{64}$/i.exec(cellOf(row, 'group') ?? '')?.[0];
  const name = cellOf(row, 'asset', 'assetid', 'unblindedasset') ?? group;
  if (name !== undefined) return parseAssetName(name, network);
  // A commitment proves the asset. Without one, a coin that is only labelled would pass for the policy asset.
  const cells = new Map([...row.cells].filter(([column]) => !/blinder|bf$/.test(column)));
  return cellOf(row, 'assetcommitment', 'assettag') ? undefined : listedAsset({ ...row, cells }, undefined, network);
}

const OPENING_COLUMN = /(blinder|bf|commitment|assettag)$/;

/** Whether nothing shows that the coin is explicit. Esplora and `scantxoutset` give an amount only if it is. */
function isUnproven({ cells }: TableRow, { previousTransaction }: ClosedCoin): boolean {
  const columns = [...cells.keys()];
  const isFromChain = cells.has('statusconfirmed') || (cells.has('desc') && cells.has('height'));
  return !previousTransaction && !isFromChain && !columns.some((column) => OPENING_COLUMN.test(column));
}

function hasConfidentialAddress(row: TableRow, network: Network): boolean {
  const address = cellOf(row, 'address');
  const request = address === undefined ? undefined : attempt(() => readPaymentRequest(address, network));
  return request !== undefined && !(request instanceof TapwrightError) && request.address.blindingKey !== undefined;
}

/** LWK's `wallet utxos` lists only blinded coins, and leaves out their blinders. */
function isFromLwk(row: TableRow, network: Network): boolean {
  const hasColumns = ['scriptpubkey', 'asset', 'value'].every((column) => row.cells.has(column));
  return hasColumns && hasConfidentialAddress(row, network);
}

/** A wrong guess gives signatures that no node accepts. */
export function assumedExplicit(row: TableRow, coin: Coin): string | undefined {
  const { blinding, network } = coin.descriptor;
  if (!isUnproven(row, coin) || !(blinding || hasConfidentialAddress(row, network))) return undefined;
  return 'has no blinders or commitments, so it is taken to be explicit. If it is blinded, give its previous transaction';
}

/** Reads the columns of Elements, Esplora, GDK and LWK. Blinders are written reversed, like ids. */
export function readLiquidCoin(row: TableRow, listed: ClosedCoin, viewKeys?: ViewKeys): LiquidCoin | string {
  const { ancestors, previousTransaction } = listed;
  const { network } = listed.descriptor;
  if (isUnproven(row, listed) && isFromLwk(row, network)) {
    return 'is blinded and listed without its blinders, so it needs its previous transaction';
  }
  const blinder = (...names: string[]): Uint8Array | undefined => {
    const text = cellOf(row, ...names);
    return text === undefined ? undefined : parseId(text, 'A blinder');
  };
  // The same name is also used for the public key, which has 66 digits.
  const key = /^[0-9a-f]{64}$/i.exec(cellOf(row, 'blindingkey', 'blindingprivatekey') ?? '')?.[0];
  const coin = {
    ...listed,
    ancestors: ancestors && discountedAncestors(ancestors, previousTransaction as LiquidTransaction | undefined),
    asset: rowAsset(row, network) ?? listed.asset,
    assetBlinder: blinder('assetblinder', 'assetbf', 'unblindedassetbf'),
    valueBlinder: blinder('amountblinder', 'valueblinder', 'valuebf', 'unblindedvaluebf'),
    ...(key && { blindingKey: new PrivateKey(key, { curve: network.curve }) }),
  };
  const opened = attempt(() => open({ ...coin, output: listedOutput(row, coin) }, viewKeys));
  if (!(opened instanceof TapwrightError)) return opened;
  // Anyone can send such a coin, so it must not stop the wallet.
  if (opened.code === 'cannot-unblind') return 'is blinded, and the view key does not open it';
  throw opened;
}
