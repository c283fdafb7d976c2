import type { Backend } from '../../../backend/backend.ts';
import { TapwrightError } from '../../../bytes/error.ts';
import { feeRateOf, formatFeeRate, parseFeeRate, virtualSize } from '../../../bytes/fee-rate.ts';
import { formatId } from '../../../bytes/ids.ts';
import { toHex } from '../../../bytes/text.ts';
import type { Outpoint } from '../../../chain/shapes.ts';
import { formatOutpoint, parseOutpoint } from '../../../chain/transaction.ts';
import { deriveOutput } from '../../../descriptor/derive.ts';
import { plainValue } from '../../../input/user-data.ts';
import type { PrivateKey } from '../../../keys/private-key.ts';
import { updatePsbt } from '../../../psbt/building/updater.ts';
import { summarizePsbt } from '../../../psbt/explaining/summary.ts';
import { finalizePsbt } from '../../../psbt/finalizing/finalizer.ts';
import type { InputNote, Psbt } from '../../../psbt/psbt.ts';
import type { Secrets } from '../../../psbt/signing/secrets-file.ts';
import { type SignOptions, signPsbt } from '../../../psbt/signing/signer.ts';
import { paysSilently } from '../../../psbt/silent.ts';
import { indexOf, layoutOf } from '../../../wallet/layout.ts';
import type { WalletPayment } from '../../../wallet/spending/pending.ts';
import type { SpendOptions } from '../../../wallet/spending/purse.ts';
import type { WalletState } from '../../../wallet/state.ts';
import type { Wallet } from '../../../wallet/wallet.ts';
import { CEILING_OPTION, chosenCeiling } from '../../psbt/ceiling.ts';
import { psbtReport } from '../../psbt/input.ts';
import { defaultStateFolder, fileNonceStore } from '../../psbt/nonce-files.ts';
import { PREIMAGES_OPTION, readPreimages } from '../../psbt/preimages.ts';
import { summaryJson, summaryText, warningLine } from '../../psbt/report.ts';
import type { JsonObject, Option, Report } from '../../shared/command.ts';
import type { Context } from '../../shared/context.ts';
import { keysAtHand } from '../../shared/means-input.ts';
import { RELAY_OPTION } from '../../shared/relay-input.ts';
import { optionalSecrets, SECRETS_OPTIONS } from '../../shared/secrets-input.ts';
import { dim, fields, good, type Text, warn } from '../../shared/text.ts';
import { ONLINE_OPTIONS, type OpenedWallet, withWallet } from '../folder.ts';
import { syncOptions } from '../sync.ts';

// What the commands that spend share: sync, fund, sign, show, ask, send.

export const SPEND_OPTIONS: readonly Option[] = [
  { flags: '--fee-rate <rate>', help: "in sat/vB, or with a unit (default: the backend's estimate)" },
  { flags: '--target <blocks>', help: 'the confirmation target for the fee estimate (default: 6)' },
  ...SECRETS_OPTIONS.map((option) => ({ ...option, required: false })),
  { flags: '--key <key>', help: 'a key that will sign elsewhere: its fingerprint, xpub or public key', repeats: true },
  PREIMAGES_OPTION,
  { flags: '--yes', help: 'send without asking' },
  { flags: '--label <text>', help: 'a label for the transaction' },
  { flags: '--no-sync', help: 'use the state from the last sync instead of syncing first' },
  CEILING_OPTION,
  { flags: '--state <folder>', help: 'the folder that keeps MuSig2 state between the rounds' },
  RELAY_OPTION,
  ...ONLINE_OPTIONS,
];

export function namedCoins(context: Context): Outpoint[] | undefined {
  const texts = context.options('spend');
  return texts.length > 0 ? texts.map((text) => parseOutpoint(plainValue(text))) : undefined;
}

/** A PSBT at a stated rate can be made while the backend is away. */
async function syncFirst(context: Context, wallet: Wallet): Promise<readonly string[]> {
  try {
    return context.flag('sync') ? (await wallet.sync(syncOptions(context))).warnings : [];
  } catch (error) {
    const isAway = error instanceof TapwrightError && error.code === 'backend-unavailable';
    if (!isAway || context.option('fee-rate') === undefined || context.flag('yes')) throw error;
    return [`${error.message} The state from the last sync is used.`];
  }
}

/** A payment, with what a protocol that made it has to show, and the keys of its further inputs. */
export interface Funded extends WalletPayment {
  readonly about?: {
    readonly text: Text;
    readonly json: JsonObject;
    readonly keys?: readonly PrivateKey[] | undefined;
  };
}

interface Signed {
  readonly unfinished: readonly InputNote[];
  readonly psbt: Psbt;
  readonly complete: boolean;
  readonly warnings: readonly string[];
}

type Ownership = Pick<SignOptions, 'descriptors' | 'range'>;

/** The wallet has its scripts at hand, so only where they match an output is the descriptor searched for proof. */
function ownership({ outputs }: Psbt, wallet: Wallet, { ledger }: WalletState): Ownership {
  const layout = layoutOf(wallet.descriptor);
  const paid = new Set(outputs.map(({ script }) => toHex(script)));
  const indexes = ledger.scripts
    .flatMap((scripts) => scripts.flatMap((script, slot) => (paid.has(script) ? indexOf(layout, slot) : [])))
    .sort((a, b) => a - b);
  return { descriptors: layout.parts, range: { from: indexes[0] ?? 0, to: indexes.at(-1) ?? 0 } };
}

function sign(context: Context, payment: Funded, secrets: Secrets | undefined, own: Ownership): Signed {
  if (!secrets) return { ...finalizePsbt(payment.psbt), psbt: payment.psbt, warnings: [] };
  const keys = [...secrets.keys, ...secrets.descriptors, ...(payment.about?.keys ?? [])];
  const { psbt, signedInputs, skipped, warnings } = signPsbt(payment.psbt, keys, {
    ...own,
    nonces: fileNonceStore(context.option('state') ?? defaultStateFolder()),
  });
  const final = finalizePsbt(psbt);
  const unsigned = signedInputs.length === 0 ? [...new Set(skipped.map(({ message }) => message))] : [];
  return {
    psbt: final.complete ? final.psbt : psbt,
    complete: final.complete,
    unfinished: final.unfinished,
    warnings: [...warnings.map(warningLine), ...unsigned],
  };
}

/** Finalizing drops the key origins that show whose the inputs are, and only signing gives a silent output its script. */
function asShown(unsigned: Psbt, signed: Psbt): Psbt {
  if (!paysSilently(unsigned)) return unsigned;
  return { ...signed, inputs: signed.inputs.map((input, at) => ({ ...unsigned.inputs[at], ...input })) };
}

/** A payment's inputs mostly lack the same signers, so the first input stands for the rest. */
function lacking(unfinished: readonly InputNote[]): string[] {
  const first = unfinished.filter(({ input }) => input === unfinished[0]?.input);
  const more = first.length < unfinished.length ? ['`tapwright psbt analyze` shows what the other inputs need.'] : [];
  return [...first.map(({ input, message }) => `Input ${input}: ${message}`), ...more];
}

async function finish(
  context: Context,
  wallet: Wallet,
  payment: Funded,
  signed: Signed,
  own: Ownership,
): Promise<Report> {
  const { id, fee, weight, coins, changeOutputs, about } = payment;
  const { psbt, complete } = signed;
  const summary = summarizePsbt(asShown(payment.psbt, psbt), own);
  const rate = formatFeeRate(feeRateOf(fee, weight));
  const shown: Text = [
    ...(about?.text ?? []),
    ...summaryText(psbt, summary),
    dim(`At most ${virtualSize(weight)} vB, at ${rate} or more.`),
    '',
  ];
  const warnings = [...new Set([...payment.warnings, ...signed.warnings])];
  const json = { id, fee: String(fee), weight, complete, coins: coins.map(formatOutpoint), changeOutputs };
  const report = (more: Report['json'], text: Text): Report =>
    psbtReport(psbt, {
      json: { ...json, ...summaryJson(summary), ...about?.json, ...more },
      showsSummary: true,
      text: () => [...shown, ...text],
      warnings,
    });

  const question = [...shown, ...warnings.map((each) => [warn('warning '), each])];
  const agrees = complete && (context.flag('yes') || (await context.confirm(question, 'Send it?')));
  if (agrees) {
    const txid = formatId(await wallet.broadcast(psbt, { maxFeeRate: chosenCeiling(context) }));
    const text = (): Text => [...(context.flag('yes') ? shown : []), good('Sent.'), fields({ txid })];
    return { json: report({ txid }, []).json, text, warnings };
  }
  if (complete && agrees === false) throw new TapwrightError('declined', 'Nothing was sent.', { refused: true });
  await wallet.keepSigned(psbt, complete);
  const next = complete
    ? 'It is signed, and not sent. Send it with `tapwright broadcast`, or run this again with --yes.'
    : 'It needs more signatures: `tapwright psbt sign`, then `tapwright broadcast`.';
  return report({}, [
    next,
    ...lacking(signed.unfinished),
    dim(`Its coins are held until then, or until \`tapwright wallet drop ${id.slice(0, 8)}\`.`),
  ]);
}

/** Runs a command that spends. `prepare` reads its own options before any server is asked, and gives what funds. */
export function spend(
  context: Context,
  prepare: (
    wallet: Wallet,
    opened: OpenedWallet & { readonly backend: Backend },
  ) => Promise<(options: SpendOptions) => Promise<Funded>>,
): Promise<Report> {
  return withWallet(context, async (opened) => {
    const { wallet, network } = opened;
    const fund = await prepare(wallet, opened);
    const [rate, label] = [context.option('fee-rate'), context.option('label')];
    const pace = {
      feeRate: rate === undefined ? undefined : parseFeeRate(rate),
      target: context.integer('target', 1, 1008),
    };
    const secrets = await optionalSecrets(context, network);
    const keys = await keysAtHand(context, deriveOutput(layoutOf(wallet.descriptor).usual), []);
    const preimages = await readPreimages(context);
    const synced = await syncFirst(context, wallet);
    const funded = await fund({ ...pace, label, assets: { keys, preimages } });
    try {
      const psbt = preimages.length > 0 ? updatePsbt(funded.psbt, { preimages }) : funded.psbt;
      const payment = { ...funded, psbt, warnings: [...synced, ...funded.warnings] };
      const own = ownership(psbt, wallet, opened.store.state);
      const signed = sign(context, payment, secrets, own);
      return await finish(context, wallet, payment, signed, own);
    } catch (error) {
      // Nobody was given the PSBT. If it may have gone out, the transaction goes on holding its coins.
      await wallet.withdraw(funded.id).catch(() => undefined);
      throw error;
    }
  });
}
