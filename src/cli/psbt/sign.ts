import { guessWarnings } from '../../decode/psbt-network.ts';
import { prepareVerification } from '../../interpreter/verify.ts';
import { parseSighashType } from '../../keys/sighash-type.ts';
import { signPsbtInParallel } from '../../node/threads/signing.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { psbtRules } from '../../psbt/rules.ts';
import type { SignOptions } from '../../psbt/signing/signer.ts';
import { unsignedTransaction } from '../../psbt/transaction.ts';
import { spentOutputs } from '../../psbt/utxo.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { SECRETS_OPTIONS, secretsReader } from '../shared/secrets-input.ts';
import { dim, good, warn } from '../shared/text.ts';
import { THREADS_OPTION, threadOptions } from '../shared/threads-input.ts';
import { ALLOW_LOST_ASSETS_OPTION, signedAnchorWarnings } from '../taproot-assets/guards.ts';
import {
  ALLOW_UTXO_MISMATCH_OPTION,
  chosenInputs,
  INPUTS_OPTION,
  noteLines,
  PSBT_HELP,
  psbtReport,
  RANGE_OPTION,
} from './input.ts';
import { chosenLeaves, LEAF_OPTION } from './leaves.ts';
import { defaultStateFolder, fileNonceStore } from './nonce-files.ts';
import { summaryJson, summaryText, warningLine } from './report.ts';
import { readPsbtReading, readSignerInput, SCOPE_OPTIONS, scopeOptions, WALLET_OPTIONS } from './signer-input.ts';

/** The keys fit such an input and a check kept them from it, which is a no. Keys that fit nothing are no refusal. */
const WITHHELD = ['outside-descriptor', 'leaves-only'];

function signOptions(context: Context, psbt: Psbt): SignOptions {
  const { network } = psbt;
  const typeOf = (text: string): number => parseSighashType(text, network.chain.sighashTypes);
  const sighash = context.option('sighash');
  return {
    inputs: chosenInputs(context),
    leaves: chosenLeaves(context, psbt),
    range: context.range('range'),
    sighashType: sighash === undefined ? undefined : typeOf(sighash),
    allowSighashTypes: context.options('allow-sighash').map(typeOf),
    allowUtxoMismatch: context.flag('allow-utxo-mismatch'),
    allowLegacyWitnessUtxo: context.flag('allow-legacy-witness-utxo'),
    requirePreviousTransactions: context.flag('require-prev-tx'),
    allowUnprovenAmounts: context.flag('allow-unproven-amounts'),
    allowInvalidProofs: context.flag('allow-invalid-proofs'),
    ...scopeOptions(context),
    nonces: fileNonceStore(context.option('state') ?? defaultStateFolder()),
    restartMusig: context.flag('restart-musig'),
  };
}

/** Past a few outputs, loading the proof library costs less than checking their range proofs without it. */
async function readyForProofs(psbt: Psbt): Promise<Psbt> {
  const { network } = psbt;
  const blinded =
    psbtRules(network)
      .blinding?.(psbt)
      .outputs.filter((state) => state === 'blinded') ?? [];
  if (blinded.length <= 3) return psbt;
  return { ...psbt, network: await prepareVerification(unsignedTransaction(psbt), spentOutputs(psbt), network) };
}

export const command: Command = {
  arguments: { '<psbt>': PSBT_HELP },
  options: [
    ...SECRETS_OPTIONS,
    ...WALLET_OPTIONS,
    INPUTS_OPTION,
    LEAF_OPTION,
    RANGE_OPTION,
    { flags: '--sighash <type>', help: "sign with this type, such as 'SINGLE|ANYONECANPAY'" },
    { flags: '--allow-sighash <type>', help: 'let an input ask for this unusual type', repeats: true },
    { flags: '--require-prev-tx', help: 'refuse to sign if a missing previous transaction could hide a false amount' },
    {
      flags: '--state <folder>',
      help: 'the folder that keeps MuSig2 state between the rounds (default: ~/.local/state/tapwright)',
    },
    { flags: '--restart-musig', help: "first drop everyone's MuSig2 nonces and partial signatures" },
    ALLOW_UTXO_MISMATCH_OPTION,
    { flags: '--allow-legacy-witness-utxo', help: 'sign a legacy input without its previous transaction' },
    {
      flags: '--allow-unproven-amounts',
      help: 'sign a PSET that is not fully blinded, or whose amounts are not proved',
    },
    { flags: '--allow-invalid-proofs', help: 'sign a PSET without checking its range proofs' },
    ALLOW_LOST_ASSETS_OPTION,
    ...SCOPE_OPTIONS,
    THREADS_OPTION,
  ],
  jsonFields: 'psbt, signedInputs, skipped, network, fee, issuances, leaving and outputs (index, address, amount, own)',
  examples: [
    'psbt sign payment.psbt --keys keys.txt',
    'psbt sign payment.psbt --keys words.txt --descriptor wallet.txt',
  ],
  async run(context, argument: string) {
    const reading = await readPsbtReading(context, argument);
    const { psbt: unsigned, secrets, wallets } = await readSignerInput(context, reading, await secretsReader(context));
    const { keys, descriptors } = secrets;
    const options = { ...signOptions(context, unsigned), descriptors: wallets, requireDescriptor: wallets.length > 0 };
    const {
      psbt,
      signedInputs,
      skipped,
      musig = [],
      summary,
      warnings,
    } = await signPsbtInParallel(await readyForProofs(unsigned), [...keys, ...descriptors], {
      ...options,
      ...threadOptions(context),
    });
    const anchorWarnings = signedAnchorWarnings(context, unsigned, signedInputs);
    const canSign = keys.length > 0 || descriptors.some(({ secrets }) => secrets.length > 0);
    // Others' inputs are no cause for a warning, unless they are all there is.
    const notable = skipped.filter(
      ({ code }) => signedInputs.length === 0 || !/^(other-keys|already-.*|no-keys)$/.test(code),
    );
    const notes = [...new Set([...notable, ...musig])];
    const count = `Signed ${signedInputs.length} of ${psbt.inputs.length} input${psbt.inputs.length === 1 ? '' : 's'}.`;
    const isChangeChecked = descriptors.length + wallets.length > 0;
    return psbtReport(psbt, {
      json: {
        signedInputs,
        skipped: skipped.map((note) => ({ ...note })),
        musig: musig.map((note) => ({ ...note })),
        network: psbt.network.name,
        fee: summary.fee?.toString(),
        ...summaryJson(summary),
      },
      showsSummary: true,
      refused: signedInputs.length + musig.length === 0 && skipped.some(({ code }) => WITHHELD.includes(code)),
      text: () => [
        ...summaryText(psbt, summary),
        '',
        !isChangeChecked && !summary.message && dim('Change is not checked. Give your wallet with --descriptor.'),
        signedInputs.length > 0 ? good(count) : warn(count),
      ],
      warnings: [
        ...guessWarnings({ ...reading, networks: [psbt.network] }),
        ...wallets.flatMap(({ assumptions }) => assumptions),
        ...warnings.map(warningLine),
        ...anchorWarnings,
        ...(canSign ? noteLines(notes) : ['The file of keys holds no private key that can sign.']),
      ],
    });
  },
};
