import { EMPTY, equalBytes } from '../../bytes/bytes.ts';
import { attempt, itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { parseId } from '../../bytes/ids.ts';
import { fromHex } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { outputOf } from '../../funding/payouts.ts';
import type { Coin } from '../../funding/request.ts';
import { cellOf, type TableRow } from '../../input/table.ts';
import { blindingKeyOf } from '../blinding-keys/finder.ts';
import { explicitOpening, type Opening, opens, ZERO_BLINDER } from '../confidential/commitments.ts';
import { unblindUsualOutput } from '../confidential/unblind.ts';
import { type AssetId, confidentialField, explicitAsset, explicitValue, NULL_FIELD, parseAssetId } from '../fields.ts';
import { asLiquidNetwork } from '../network.ts';
import { type AssetAmount, explicitAmountOf, explicitOutput } from '../output.ts';
import type { LiquidOutput, LiquidTransaction } from '../shapes.ts';

/** A coin with neither `output` nor `previousTransaction` is taken to be explicit. `openCoin` fills all this in. */
export interface LiquidCoin extends Coin, Partial<Pick<Opening, 'assetBlinder' | 'valueBlinder'>> {
  /** The output as it is on chain. */
  readonly output?: LiquidOutput | undefined;
  /** The output at its input's index takes its blinders, for a covenant that compares their commitments. */
  readonly keepsBlinders?: boolean | undefined;
}

/** A coin whose contents may not be known yet. */
export type ClosedCoin = Omit<LiquidCoin, 'amount'> & { readonly amount?: bigint | undefined };

export type OpenCoin = LiquidCoin & Opening & { readonly output: LiquidOutput };

function knownOutput({ previousTransaction, vout, output }: ClosedCoin): LiquidOutput | undefined {
  if (!previousTransaction) return output;
  const fromTransaction = itemAt((previousTransaction as LiquidTransaction).outputs, vout, 'output');
  // A transaction that was saved without its witnesses has no range proof.
  return fromTransaction.rangeProof.length > 0 || !output
    ? fromTransaction
    : { ...fromTransaction, rangeProof: output.rangeProof };
}

export function isBlindedCoin(coin: LiquidCoin): boolean {
  const output = knownOutput(coin);
  return output !== undefined && !explicitAmountOf(output);
}

function statedAmount(coin: ClosedCoin, amount: bigint): AssetAmount {
  return { asset: (coin.asset as AssetId | undefined) ?? asLiquidNetwork(coin.descriptor.network).policyAsset, amount };
}

function mismatch(): TapwrightError {
  return new TapwrightError('wrong-opening', 'Its amount, asset or blinders are not those of its output.');
}

function unopened(output: LiquidOutput, hasKey: boolean): TapwrightError {
  if (!hasKey) {
    return new TapwrightError('no-view-key', 'It is blinded, and neither its blinders nor a view key were given.', {
      hint: 'Use the ct() descriptor that holds the private blinding key.',
    });
  }
  if (output.rangeProof.length === 0) {
    return new TapwrightError('missing-range-proof', 'It is blinded, and there is no range proof to open it by.', {
      hint: 'Give the whole transaction that made it.',
    });
  }
  return new TapwrightError('cannot-unblind', "The descriptor's view key does not open it.", {
    hint: 'Check its index and branch. A sender may also have blinded it wrongly: then leave it out.',
  });
}

function findOpening(coin: ClosedCoin, output: LiquidOutput): Opening {
  const { descriptor, amount, assetBlinder = ZERO_BLINDER, valueBlinder = ZERO_BLINDER } = coin;
  const explicit = explicitAmountOf(output);
  if (explicit) return explicitOpening(explicit);
  if (amount !== undefined && (coin.assetBlinder || coin.valueBlinder)) {
    const stated = { ...statedAmount(coin, amount), assetBlinder, valueBlinder };
    if (opens(stated, output, descriptor.network.curve)) return stated;
    throw mismatch();
  }
  const key = blindingKeyOf(outputOf(coin));
  const opening = key && unblindUsualOutput(output, key, descriptor.network);
  if (opening) return opening;
  throw unopened(output, key !== undefined);
}

/** A coin that states an amount and no asset states the policy asset. */
function agrees(coin: ClosedCoin, opening: Opening): boolean {
  const { amount = opening.amount, assetBlinder = opening.assetBlinder, valueBlinder = opening.valueBlinder } = coin;
  const asset = coin.amount === undefined ? (coin.asset ?? opening.asset) : statedAmount(coin, amount).asset;
  const blindersAgree =
    equalBytes(assetBlinder, opening.assetBlinder) && equalBytes(valueBlinder, opening.valueBlinder);
  return amount === opening.amount && equalBytes(asset, opening.asset) && blindersAgree;
}

function open(coin: ClosedCoin): OpenCoin {
  const { script } = outputOf(coin);
  const { amount } = coin;
  const output =
    knownOutput(coin) ?? (amount === undefined ? undefined : explicitOutput(script, statedAmount(coin, amount)));
  if (!output) throw new TapwrightError('missing-amount', 'It has no amount, and no output to read one from.');
  if (!equalBytes(output.script, script)) {
    throw new TapwrightError('script-mismatch', "Its output does not pay the descriptor's script at that index.");
  }
  const opening = findOpening(coin, output);
  if (!agrees(coin, opening)) throw mismatch();
  return { ...coin, ...opening, output };
}

/**
 * A coin with its amount, asset and blinders, each checked against its output. A blinded coin is opened by the
 * blinders that it has, or else by its descriptor's view key. An explicit coin in a confidential wallet needs neither.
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
  const [asset, value, nonce] = [
    bytes('assetcommitment'),
    bytes('valuecommitment', 'amountcommitment'),
    bytes('noncecommitment'),
  ];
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

/** Reads the columns of Elements' `listunspent` and of Esplora's `utxo`. Blinders are written reversed, like ids. */
export function readLiquidCoin(row: TableRow, listed: ClosedCoin): LiquidCoin | string {
  const blinder = (...names: string[]): Uint8Array | undefined => {
    const text = cellOf(row, ...names);
    return text === undefined ? undefined : parseId(text, 'A blinder');
  };
  const asset = cellOf(row, 'asset', 'assetid');
  const coin = {
    ...listed,
    asset: asset === undefined ? listed.asset : parseAssetId(asset),
    assetBlinder: blinder('assetblinder'),
    valueBlinder: blinder('amountblinder', 'valueblinder'),
  };
  const opened = attempt(() => open({ ...coin, output: listedOutput(row, coin) }));
  if (!(opened instanceof TapwrightError)) return opened;
  // Anyone can send such a coin, so it must not stop the wallet.
  if (opened.code === 'cannot-unblind') return "is blinded, and the descriptor's view key does not open it";
  throw opened;
}
