import { sighashScope } from '../../bitcoin/sighash-legacy.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { formatSighashType, SIGHASH } from '../../keys/sighash-type.ts';
import { extractTransaction } from '../finalizing/extractor.ts';
import { inputScripts } from '../input-scripts.ts';
import { checkMessageSighash, committedMessage } from '../message.ts';
import type { InputNote, Psbt } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { hasSignature } from '../sighash-types.ts';
import { silentFault } from '../silent.ts';
import type { InputAnalysis, PsbtRole } from './analysis.ts';

// Where the usual step of the next role cannot work, and what can.

/** Explains why a role cannot proceed as usual. `code` is stable, and `message` says what to do instead. */
export type PsbtObstacle = Omit<InputNote, 'input'>;

const REMAKE = 'Make the PSBT again';

const REMEDIES: Readonly<Record<string, string>> = {
  'sequence-too-low': `${REMAKE} with the sequence that its script needs. Earlier signatures will then be invalid.`,
  'locktime-too-low': `${REMAKE} with the lock time that its script needs. Earlier signatures will then be invalid.`,
  'missing-preimage': 'Add the preimage with psbt update --preimages.',
  'script-mismatch': `${REMAKE}: one of its scripts is not that of the coin.`,
  'utxo-mismatch': `${REMAKE} from the true previous transaction.`,
  'missing-pegin-data': `${REMAKE} with the peg-in's data.`,
  'malleable-only': 'Use psbt finalize --allow-malleable, if others may alter the witness.',
  'unknown-script': 'Finalize it with the program that made its script, or pass a custom finalizer to finalizePsbt().',
  'invalid-scripts': `${REMAKE}: the witness that it gives is refused.`,
  'undetermined-scripts':
    'Add the output that each input spends. If the outputs are already there, tapwright cannot verify these scripts.',
};

const COMBINE = 'Use psbt combine with the PSBT that the signer was given.';

/** A signer cannot have signed without these. */
const TRIMMED = ['missing-utxo', 'missing-redeem-script', 'missing-witness-script', 'missing-leaf-script'];

function inputObstacle(psbt: Psbt, { lacks }: InputAnalysis, index: number, next: PsbtRole): PsbtObstacle | undefined {
  const input = psbt.inputs[index];
  if (!input) return undefined;
  if (next !== 'signer') {
    const trimmed = hasSignature(input) ? lacks.find(({ code }) => TRIMMED.includes(code)) : undefined;
    if (trimmed) return { code: trimmed.code, message: COMBINE };
    // A lock comes first, since mending it voids whatever else is done.
    const notes = [...lacks.filter(({ code }) => code.endsWith('-too-low')), ...lacks];
    const code = notes.find((note) => Object.hasOwn(REMEDIES, note.code))?.code;
    return code === undefined ? undefined : { code, message: REMEDIES[code] as string };
  }
  if (inputScripts(input, index, psbt.network).kind === 'legacy' && !input.nonWitnessUtxo) {
    const message = `Add the previous transaction of input ${index} with psbt update --prev-tx, and then sign.`;
    return { code: 'missing-previous-transaction', message };
  }
  const type = input.sighashType ?? SIGHASH.ALL;
  const { outputs, anyoneCanPay } = sighashScope(type);
  if (outputs === 'all' && !anyoneCanPay) return undefined;
  const name = formatSighashType(type, psbt.network.chain.sighashTypes);
  const message = `Use psbt sign --allow-sighash '${name}', if others may change the transaction after you sign.`;
  return { code: 'unusual-sighash', message };
}

function refusalOf(role: string, work: () => unknown): PsbtObstacle | undefined {
  const error = attempt(work);
  return error instanceof TapwrightError ? refusalBy(role, error) : undefined;
}

function refusalBy(role: string, { code, message, details }: TapwrightError): PsbtObstacle {
  return { code, message: [`The ${role} will refuse it.`, message, details.hint].filter(Boolean).join(' ') };
}

/** `final` is the PSBT with every input finalized, where that can be done. */
export function obstacleTo(
  next: PsbtRole,
  psbt: Psbt,
  inputs: readonly InputAnalysis[],
  final: Psbt | undefined,
): PsbtObstacle | undefined {
  if (next === 'constructor' || next === 'blinder') return undefined;
  const loose = refusalOf(next, () => checkMessageSighash(psbt));
  if (loose) return loose;
  const silent = silentFault(psbt);
  if (silent) return refusalBy(final ? 'extractor' : 'signer', silent);
  if (final && committedMessage(psbt)) return { code: 'message-psbt', message: 'Next: message finalize.' };
  if (final) return refusalOf('extractor', () => extractTransaction(final, { allowUndetermined: true }));
  const { checkSignable } = psbtRules(psbt.network);
  // Range proofs take long to check, and the signer says so if one fails.
  const unsignable =
    next === 'signer' && refusalOf('signer', () => checkSignable?.(psbt, { allowInvalidProofs: true }));
  if (unsignable) return unsignable;
  for (const [index, input] of inputs.entries()) {
    const obstacle = input.next === next ? inputObstacle(psbt, input, index, next) : undefined;
    if (obstacle) return obstacle;
  }
  return undefined;
}
