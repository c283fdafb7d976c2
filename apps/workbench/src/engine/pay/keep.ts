import { attempt, formatId, parseFeeRate, TapwrightError, toHex } from 'tapwright/bytes';
import { encodeTransaction, formatOutpoint, type Network } from 'tapwright/chain';
import { readWalletOnNetwork } from 'tapwright/decode';
import { type Descriptor, deriveOutput, formatDescriptor, formatDescriptorKey } from 'tapwright/descriptor';
import type { Pset } from 'tapwright/liquid';
import { formatPsbt, type Psbt } from 'tapwright/psbt';
import type { Coin, Payment } from 'tapwright/wallet';
import type { LinkFields } from '../../link.ts';
import { inSmallestUnit } from '../amounts.ts';
import { psbtMayHoldPreimage } from '../preimages.ts';
import { hasAssets, isGiven } from '../wallet.ts';
import { readCoins, readPaymentRow, readPayments, readPrevious } from './entries.ts';
import type { PayForm, PaymentRow } from './form.ts';
import { readPayment } from './payment.ts';
import { openPurse, type Purse } from './purse.ts';
import { ofTypes, SILENT_TYPES } from './silent-fields.ts';

// What a reload keeps is written from what was understood, never from what was pasted, and holds no secret.

export interface Kept {
  readonly fields: LinkFields;
  /** What a reload would lose, in sentences. */
  readonly losses: readonly string[];
}

const LOSSES = {
  viewKey: 'A reload forgets the wallet, since its view key is a secret. Load it again then.',
  coins: 'A reload forgets the coins, since a list on Liquid may hold blinding factors.',
  fields: 'A reload keeps the signatures, but not the PSBT’s preimages or its fields of unknown meaning.',
  psbt: 'A reload would lose this payment, since it holds blinding factors or what may be a preimage. Save it as a file.',
};

const orNothing = <Value>(read: () => Value): Value | undefined => {
  const value = attempt(read);
  return value instanceof TapwrightError ? undefined : value;
};

const hasViewKey = (descriptor: Descriptor): boolean =>
  !!descriptor.blinding?.showsViewKey || formatDescriptor(descriptor) !== formatDescriptor(descriptor, { secrets: [] });

function withoutSecrets(psbt: Psbt, descriptor: Descriptor | undefined): Psbt {
  const { showsViewKey, spellsSecret } = descriptor?.blinding ?? {};
  const preimages = { sha256Preimages: [], hash256Preimages: [], ripemd160Preimages: [], hash160Preimages: [] };
  return {
    ...psbt,
    unknown: ofTypes(SILENT_TYPES.global, psbt.unknown),
    // ELIP 151 works the view key out from the xpubs.
    ...(showsViewKey && !spellsSecret && { xpubs: [] }),
    inputs: psbt.inputs.map((input) => ({
      ...input,
      ...preimages,
      unknown: ofTypes(SILENT_TYPES.input, input.unknown),
    })),
    outputs: psbt.outputs.map((output) => ({ ...output, unknown: ofTypes(SILENT_TYPES.output, output.unknown) })),
  };
}

/** What cannot be left out without spoiling the payment. A scalar is a sum of blinders, and so is a reissuance's nonce. */
function isBoundToSecret(psbt: Psbt): boolean {
  const { scalars, inputs } = psbt as Pset;
  // A previous transaction is public, whatever it reveals.
  const own = inputs.map(({ nonWitnessUtxo, ...input }) => ({
    ...input,
    witnessUtxo: nonWitnessUtxo?.outputs[input.vout] ?? input.witnessUtxo,
  }));
  return (
    !!scalars?.length ||
    inputs.some(({ issuanceBlindingNonce }) => issuanceBlindingNonce?.some(Boolean)) ||
    psbtMayHoldPreimage({ ...psbt, inputs: own })
  );
}

function keptPsbt(psbt: Psbt, descriptor: Descriptor | undefined): Kept {
  const bare = withoutSecrets(psbt, descriptor);
  if (isBoundToSecret(bare)) return { fields: {}, losses: [LOSSES.psbt] };
  const isWhole = formatPsbt({ ...bare, xpubs: psbt.xpubs }) === formatPsbt(psbt);
  return { fields: { psbt: formatPsbt(bare) }, losses: isWhole ? [] : [LOSSES.fields] };
}

function coinRow(coin: Coin): object {
  const { descriptor, branch, index, ancestors } = coin;
  return {
    outpoint: formatOutpoint(coin),
    amount: inSmallestUnit(coin.amount, descriptor.network),
    scriptPubKey: toHex(deriveOutput(descriptor, index, { branch }).script),
    index,
    confirmations: coin.confirmations,
    ageSeconds: coin.ageSeconds,
    coinbase: coin.coinbase,
    safe: coin.ownChange,
    ancestorsize: ancestors && ancestors.weight / 4,
    ancestorfees: ancestors?.fee.toString(),
    ancestorcount: ancestors?.count,
  };
}

function paymentRow({ to, amount, asset }: Payment, network: Network): PaymentRow {
  const typed = amount === 'all' || asset ? String(amount) : inSmallestUnit(amount, network);
  return { to: String(to), amount: typed, asset: asset ? formatId(asset) : '' };
}

function keptDraft(form: PayForm, { descriptor, signers }: Purse): Kept {
  const { network } = descriptor;
  const isLiquid = hasAssets(network);
  const coins = isGiven(form.coins) && !isLiquid ? orNothing(() => readCoins(form, descriptor).coins) : undefined;
  const payments =
    orNothing(() => readPayments(form, network)) ??
    form.payments.flatMap((row) => orNothing(() => readPaymentRow(row, network)) ?? []);
  const listed = (items: readonly unknown[] = []): string | undefined =>
    items.length > 0 ? JSON.stringify(items) : undefined;
  const names = signers
    .filter(({ isNamed }) => isNamed)
    .map(({ key, name }) => [formatDescriptorKey(key, network), name]);
  const isSecret = hasViewKey(descriptor);
  return {
    fields: {
      wallet: isSecret ? undefined : formatDescriptor(descriptor),
      unsafe: form.allowUnsafe ? '1' : undefined,
      names: isSecret || names.length === 0 ? undefined : JSON.stringify(Object.fromEntries(names)),
      coins: listed(coins?.map(coinRow)),
      spend: listed(coins?.map(formatOutpoint).filter((outpoint) => form.spend.includes(outpoint))),
      payments: listed(payments.map((payment) => paymentRow(payment, network))),
      feeRate: orNothing(() => parseFeeRate(form.feeRate)) && form.feeRate,
      changeIndex: /^\d{1,10}$/.exec(form.changeIndex.trim())?.[0],
      absent: listed(form.absent),
      route: form.route,
    },
    losses: [...(isSecret ? [LOSSES.viewKey] : []), ...(isLiquid && isGiven(form.coins) ? [LOSSES.coins] : [])],
  };
}

export async function keepPayment(form: PayForm): Promise<Kept> {
  const { psbt, purse } = isGiven(form.psbt)
    ? await readPayment(form)
    : { psbt: undefined, purse: await openPurse(form) };
  const network = psbt?.network ?? purse?.descriptor.network;
  const previous =
    network && orNothing(() => readPrevious(form.previous, network).map((tx) => toHex(encodeTransaction(tx, network))));
  const parts = [purse && keptDraft(form, purse), psbt && keptPsbt(psbt, purse?.descriptor)];
  const fields: LinkFields = Object.assign({ previous: previous?.join('\n') }, ...parts.map((part) => part?.fields));
  // A wallet's file may name a network that its descriptor alone would not.
  const implied = fields.wallet
    ? (await readWalletOnNetwork(fields.wallet, form.choice, { allowUnsafe: true })).descriptor
    : psbt;
  const { genesis, policyAsset, network: chosen } = form.choice;
  const name = chosen ?? (implied && implied.network.name !== network?.name ? network?.name : undefined);
  return {
    fields: { ...fields, network: name, genesis, policyAsset },
    losses: parts.flatMap((part) => part?.losses ?? []),
  };
}
