import { payeeAlone } from '../../address/uri.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { counted } from '../../bytes/plural.ts';
import { toHex } from '../../bytes/text.ts';
import type { Outpoint } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { draftFunding } from '../../funding/draft.ts';
import { type Funding, fundingOf, fundPsbt } from '../../funding/fund.ts';
import { assetName, formatUnits } from '../../funding/payouts.ts';
import type { Coin, FundingRequest, Payment } from '../../funding/request.ts';
import { fundingRules } from '../../funding/rules.ts';
import { readPayable } from '../../funding/silent.ts';
import { identifyingScript } from '../../psbt/silent.ts';
import { balances } from '../coins.ts';
import { frozenOutpoints } from '../labels.ts';
import { indexLedger, type Owned, ownInputs } from '../ledger.ts';
import { dueCoins } from '../notices.ts';
import { heldCoins, isInFlight, isSigned, undecided } from '../outgoing.ts';
import { scriptsPaidBy } from '../replacements.ts';
import { checkNetwork } from './broadcast.ts';
import {
  type Built,
  coinsOf,
  freeOutputs,
  namedOutputs,
  type Purse,
  type SpendOptions,
  usualRequest,
} from './purse.ts';
import { fundForSigners } from './signers.ts';

/** Describes what `Wallet.pay` should fund. */
export interface PayRequest<F extends Funding = Funding>
  extends SpendOptions,
    Partial<Pick<FundingRequest, 'payments' | 'locktime'>> {
  /**
   * Replaces `fundPsbt`, to issue an asset, fill a swap or build on a base. It receives the wallet's free UTXOs, a new
   * change address and the fee rate. It may be called more than once, so it must have no side effects. Put ordinary
   * payments in `payments`, where the wallet guards against paying them twice.
   */
  readonly fund?: ((request: FundingRequest) => F) | undefined;
  /** Coins that are spent in any case. With a payment of `all`, only these are. */
  readonly spend?: readonly Outpoint[] | undefined;
  /** Also chooses among unconfirmed coins from others, whose senders could still take them back. */
  readonly allowUnconfirmed?: boolean | undefined;
}

/** Selects the UTXOs that `Wallet.refresh` moves. */
export interface RefreshRequest extends SpendOptions {
  /** Default: the coins with a recovery path that is open or near. */
  readonly spend?: readonly Outpoint[] | undefined;
  /** How many seconds ahead counts as near. Default 30 days, or the last third of the lock if that is less. */
  readonly within?: number | undefined;
}

function payeeScripts(payments: readonly Payment[], { layout }: Purse): Set<string> {
  const scriptOf = (text: string): Uint8Array => {
    const request = readPayable(text, layout.descriptor.network);
    return identifyingScript({ ...request.fields, script: payeeAlone(request).script });
  };
  const scripts = payments.map(({ to }) => (typeof to === 'string' ? attempt(() => scriptOf(to)) : to));
  return new Set(scripts.filter((script) => script instanceof Uint8Array).map(toHex));
}

function feePayerOf(payments: readonly Payment[], purse: Purse): string | undefined {
  const { network } = purse.layout.descriptor;
  const payers = payments.filter(
    (each) => (each.amount === 'all' || each.paysFee) && assetName(each, network, fundingRules(network)) === '',
  );
  return [...payeeScripts(payers, purse)][0];
}

interface Retry {
  /** One coin of each earlier attempt. */
  readonly required: Set<Owned>;
  /** All their coins. */
  readonly released: Owned[];
  readonly warnings: string[];
}

const inAddition = (id: string): string =>
  `The pending payment ${id} goes to the same address. This is in addition to it.`;

/**
 * A signed payment that the chain does not show may still go out, even if a server said that it refused it. So another
 * payment to the same payee spends one of its coins, and only one of the two can confirm.
 */
function guardRetry({ payments = [], spend = [] }: PayRequest, purse: Purse): Retry {
  const { state } = purse;
  const { owned, spenders, records } = indexLedger(state.ledger);
  const scripts = payeeScripts(payments, purse);
  const [open, frozen, held] = [new Set(undecided(state)), frozenOutpoints(state.labels), heldCoins(state)];
  const repeats = state.outgoing.filter(({ payees }) => payees.some((script) => scripts.has(script)));
  const attempts = repeats.filter((entry) => open.has(entry) && isSigned(entry) && !isInFlight(entry));
  const isUsable = (input: string): boolean =>
    !spenders.has(input) &&
    !frozen.has(input) &&
    (!held.has(input) || attempts.some(({ id }) => id === held.get(input)));
  const named = new Set(spend.map(formatOutpoint));
  // A payment of all of some coins must not take a further one.
  const mayAdd = named.size === 0 || payments.every(({ amount }) => amount !== 'all');
  const retry: Retry = { required: new Set(), released: [], warnings: [] };
  for (const entry of repeats) {
    const coins = attempts.includes(entry)
      ? entry.inputs.filter(isUsable).flatMap((each) => owned.get(each) ?? [])
      : [];
    const coin =
      coins.find((each) => retry.required.has(each) || named.has(each.outpoint)) ?? (mayAdd ? coins[0] : undefined);
    const isInMempool = records.has(entry.id) && records.get(entry.id)?.height === undefined;
    if (coin) {
      retry.required.add(coin);
      retry.released.push(...coins);
      retry.warnings.push(`The signed payment ${entry.id} to the same address is not on the chain. This replaces it.`);
    } else if (isInMempool || attempts.includes(entry) || (open.has(entry) && entry.stage !== 'released')) {
      retry.warnings.push(inAddition(entry.id));
    } else if (isSigned(entry) && entry.inputs.every((input) => !spenders.has(input) && !owned.has(input))) {
      retry.warnings.push(
        `The signed payment ${entry.id} to the same address left the mempool with its parent. If that returns, both can confirm.`,
      );
    }
  }
  return retry;
}

/** Warns of unconfirmed payments to the same payee that another copy of the wallet has made or bumped. */
async function paidElsewhere({ payments = [] }: PayRequest, purse: Purse): Promise<string[]> {
  const { ledger, outgoing } = purse.state;
  const [index, scripts, own] = [
    indexLedger(ledger),
    payeeScripts(payments, purse),
    new Set(outgoing.map(({ id }) => id)),
  ];
  const warnings: string[] = [];
  for (const record of ledger.transactions) {
    if (record.height !== undefined || own.has(record.txid) || ownInputs(record, index).length === 0) continue;
    const paid = await scriptsPaidBy(record, purse);
    if (paid?.some((script) => scripts.has(script))) warnings.push(inAddition(record.txid));
  }
  return warnings;
}

const HOW_TO_RELEASE =
  '`tapwright wallet pending`, or pending() in a program, lists those payments. Dropping a payment releases its coins, but does not cancel a signed copy.';

/** Says where the rest of the balance is. */
function withShortfallHint(error: unknown, purse: Purse): unknown {
  if (!(error instanceof TapwrightError) || error.code !== 'insufficient-funds') return error;
  const { layout, state } = purse;
  const totals = balances(state, layout);
  const parts = totals.flatMap(({ asset, confirmed, pending, spendable, immature, frozen, held }, at) => {
    const unconfirmed = confirmed + pending - spendable - immature - frozen - held;
    const named = { 'held by pending payments': held, frozen, immature, 'unconfirmed from others': unconfirmed };
    return Object.entries(named)
      .filter(([, amount]) => amount > 0n)
      .map(([name, amount]) => `${formatUnits(amount, at > 0 ? asset : undefined, layout.descriptor.network)} ${name}`);
  });
  if (parts.length === 0) return error;
  const release = totals.some(({ held }) => held > 0n) ? HOW_TO_RELEASE : [];
  const hint = [error.details.hint ?? [], `Not counted: ${parts.join(', ')}.`, release].flat().join(' ');
  return new TapwrightError(error.code, error.message, { ...error.details, hint });
}

/** Sweeping the asset that pays fees leaves no way to move the others, and `all` is easily taken to mean them too. */
function strandedAssets(payments: readonly Payment[], coins: readonly Coin[], { network }: Purse): string[] {
  const nameOf = (item: Coin | Payment): string => assetName(item, network, fundingRules(network));
  const swept = new Set(payments.filter(({ amount }) => amount === 'all').map(nameOf));
  const left = new Map<string, bigint>();
  const add = (name: string, amount: bigint): unknown => left.set(name, (left.get(name) ?? 0n) + amount);
  for (const coin of coins) add(nameOf(coin), coin.amount ?? 0n);
  for (const each of payments) add(nameOf(each), each.amount === 'all' ? 0n : -each.amount);
  const count = [...left].filter(([name, amount]) => amount > 0n && !swept.has(name)).length;
  if (!swept.has('') || count === 0) return [];
  return [
    `This leaves ${counted(count, 'other asset')} in the wallet, with nothing to pay a fee. To move an asset too, add a payment of all of it.`,
  ];
}

/** Refuses a caller's funding that leaves out what was asked for, or takes a coin that was not offered. */
function checkFunded(funding: Funding | undefined, request: FundingRequest, purse: Purse): void {
  const psbt = funding?.psbt;
  if (!psbt) {
    throw new TapwrightError('funding-mismatch', 'The function fund must return a funding, and cannot be async.', {
      hint: 'Return the result of fundPsbt, fundIssuance, fundReissuance or fundSwap.',
    });
  }
  checkNetwork(psbt.network, purse.network, 'The transaction from fund');
  const { coins, requiredCoins = [], payments } = request;
  const offered = new Set([...requiredCoins, ...coins].map(formatOutpoint));
  const { owned } = indexLedger(purse.state.ledger);
  const spent = new Set(psbt.inputs.map(formatOutpoint));
  const paid = new Set(psbt.outputs.map((output) => toHex(identifyingScript(output))));
  const taken = [...spent].find((coin) => owned.has(coin) && !offered.has(coin));
  const left = requiredCoins.map(formatOutpoint).find((coin) => !spent.has(coin));
  const fault =
    (taken && `spends ${taken}, which is frozen, held or already spent`) ??
    (left && `leaves out the required coin ${left}`) ??
    ([...payeeScripts(payments, purse)].some((script) => !paid.has(script)) && 'leaves out a payment');
  if (!fault) return;
  throw new TapwrightError('funding-mismatch', `The transaction from fund ${fault}.`, {
    hint: 'Pass on the whole request that fund is given, to a function that takes all of it.',
  });
}

export async function buildPayment(request: PayRequest, purse: Purse): Promise<Built> {
  const { payments = [], locktime, spend = [], allowUnconfirmed, fund } = request;
  const { state, layout } = purse;
  const { required: rivals, released, warnings } = guardRetry(request, purse);
  warnings.push(...(await paidElsewhere(request, purse)));
  const named = namedOutputs(spend, state, released);
  const free = freeOutputs(state);
  // Beside a payment of `all`, required coins would mean those alone.
  const sweeps = named.length === 0 && payments.some(({ amount }) => amount === 'all');
  const required = new Set(sweeps ? [] : [...named, ...rivals]);
  const optional = [...new Set([...free, ...released])].filter((owned) => !required.has(owned));
  const all = await coinsOf([...required, ...optional], purse);
  const coins = all.slice(required.size).map((coin): Coin => (allowUnconfirmed ? { ...coin, unsafe: false } : coin));
  if (sweeps) warnings.push(...strandedAssets(payments, all, purse));
  const rest = { ...usualRequest(purse), coins, requiredCoins: all.slice(0, required.size), payments, locktime };
  try {
    const funding = fundForSigners(purse, (assets) =>
      fund ? fund({ ...rest, assets }) : fundPsbt({ ...rest, assets }, layout.descriptor.network),
    );
    if (fund) checkFunded(funding, rest, purse);
    return {
      funding: { ...funding, warnings: [...new Set(warnings), ...funding.warnings] },
      feePayer: feePayerOf(payments, purse),
    };
  } catch (error) {
    throw withShortfallHint(error, purse);
  }
}

/** Moves coins to fresh change, which starts their relative locks again. */
export async function buildRefresh({ spend, within }: RefreshRequest, purse: Purse): Promise<Built> {
  const { state, layout } = purse;
  const { network } = layout.descriptor;
  const free = new Set(freeOutputs(state));
  const due = dueCoins(state, layout, within).filter(({ paths }) => paths.some(({ relative }) => relative));
  const chosen = spend ? namedOutputs(spend, state) : due.map(({ owned }) => owned).filter((owned) => free.has(owned));
  const left = spend ? 0 : due.length - chosen.length;
  const leftOut = left > 0 ? [`${left} coin(s) that are due are frozen or held, and are left as they are.`] : [];
  if (chosen.length === 0) {
    const message = 'No coin that can be moved has a recovery path that is open or near.';
    const hint = leftOut[0] ?? 'To move a coin sooner, name it with spend or --spend.';
    throw new TapwrightError('nothing-to-refresh', message, { refused: true, hint });
  }
  for (const owned of chosen) free.delete(owned);
  const all = await coinsOf([...chosen, ...free], purse);
  const coins = { requiredCoins: all.slice(0, chosen.length), coins: all.slice(chosen.length) };
  const rules = fundingRules(network);
  const draft = fundForSigners(purse, (assets) =>
    draftFunding({ ...usualRequest(purse), ...coins, payments: [], assets }, network, rules, { needsChange: true }),
  );
  const funding = fundingOf(draft, rules);
  return { funding: { ...funding, warnings: [...leftOut, ...funding.warnings] } };
}
