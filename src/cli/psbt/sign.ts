import { parseSighashType } from '../../keys/sighash-type.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { type SignOptions, signPsbt } from '../../psbt/signing/signer.ts';
import { signingWarnings } from '../../psbt/signing/warnings.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { readSecretsOption, SECRETS_OPTIONS } from '../shared/secrets-input.ts';
import { good, warn } from '../shared/text.ts';
import {
  ALLOW_UTXO_MISMATCH_OPTION,
  chosenInputs,
  INPUTS_OPTION,
  noteLines,
  PSBT_HELP,
  psbtReport,
  RANGE_OPTION,
  readPsbtArgument,
} from './input.ts';
import { defaultStateFolder, fileNonceStore } from './nonce-files.ts';
import { paymentsText } from './report.ts';

function signOptions(context: Context, { network }: Psbt): SignOptions {
  const typeOf = (text: string): number => parseSighashType(text, network.chain.sighashTypes);
  const sighash = context.option('sighash');
  return {
    inputs: chosenInputs(context),
    range: context.range('range'),
    sighashType: sighash === undefined ? undefined : typeOf(sighash),
    allowSighashTypes: context.options('allow-sighash').map(typeOf),
    allowUtxoMismatch: context.flag('allow-utxo-mismatch'),
    allowLegacyWitnessUtxo: context.flag('allow-legacy-witness-utxo'),
    requirePreviousTransactions: context.flag('require-prev-tx'),
    allowUnprovenAmounts: context.flag('allow-unproven-amounts'),
    nonces: fileNonceStore(context.option('state') ?? defaultStateFolder()),
    restartMusig: context.flag('restart-musig'),
  };
}

export const command: Command = {
  arguments: { '<psbt>': PSBT_HELP },
  options: [
    ...SECRETS_OPTIONS,
    INPUTS_OPTION,
    RANGE_OPTION,
    { flags: '--sighash <type>', help: "sign with this type, such as 'SINGLE|ANYONECANPAY'" },
    { flags: '--allow-sighash <type>', help: 'let an input ask for this unusual type', repeats: true },
    { flags: '--require-prev-tx', help: 'outside taproot, sign only if every input has its previous transaction' },
    {
      flags: '--state <folder>',
      help: 'where MuSig2 state waits between the rounds (default: ~/.local/state/tapwright)',
    },
    { flags: '--restart-musig', help: "first drop everyone's MuSig2 nonces and partial signatures" },
    ALLOW_UTXO_MISMATCH_OPTION,
    { flags: '--allow-legacy-witness-utxo', help: 'sign a legacy input without its previous transaction' },
    {
      flags: '--allow-unproven-amounts',
      help: 'sign a PSET that is not fully blinded, or whose amounts are not proved',
    },
  ],
  examples: ['psbt sign payment.psbt --keys keys.txt'],
  async run(context, argument: string) {
    const unsigned = await readPsbtArgument(context, argument);
    const { keys, descriptors } = await readSecretsOption(context, unsigned.network);
    const {
      psbt,
      signedInputs,
      skipped,
      musig = [],
    } = signPsbt(unsigned, [...keys, ...descriptors], signOptions(context, unsigned));
    const canSign = keys.length > 0 || descriptors.some(({ secrets }) => secrets.length > 0);
    // Others' inputs are no cause for a warning, unless they are all there is.
    const notable = skipped.filter(
      ({ code }) => signedInputs.length === 0 || !/^(other-keys|already-.*|no-keys)$/.test(code),
    );
    const notes = [...new Set([...notable, ...musig])];
    const summary = `Signed ${signedInputs.length} of ${psbt.inputs.length} input${psbt.inputs.length === 1 ? '' : 's'}.`;
    return psbtReport(psbt, {
      json: { signedInputs, skipped: skipped.map((note) => ({ ...note })), musig: musig.map((note) => ({ ...note })) },
      text: () => [...paymentsText(psbt), '', signedInputs.length > 0 ? good(summary) : warn(summary)],
      warnings: canSign
        ? [...signingWarnings(psbt, signedInputs), ...noteLines(notes)]
        : ['The file of keys holds no private key that can sign.'],
    });
  },
};
