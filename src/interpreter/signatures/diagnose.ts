import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { formatSighashType, SIGHASH } from '../../keys/sighash-type.ts';
import { scriptInstructions } from '../../script/instructions.ts';
import type { TransactionContext } from '../context.ts';
import { showItem } from '../fault.ts';

/** The signature checks that one call may spend on finding causes, so that a bad transaction costs little more. */
export const DIAGNOSIS_CHECKS = 200;

const MODES = [SIGHASH.ALL, SIGHASH.NONE, SIGHASH.SINGLE];
const USUAL_TYPES = [SIGHASH.DEFAULT, ...MODES, ...MODES.map((mode) => mode | SIGHASH.ANYONECANPAY)];

/** A signature that failed, and the means to try it in other ways. */
interface FailedSignature {
  readonly key: Uint8Array;
  readonly script: Uint8Array;
  readonly type: number;
  digest(type: number): Uint8Array;
  verifies(digest: Uint8Array, key: Uint8Array): boolean;
  /** The digest that a signer confused about the kind of spend would have signed. */
  readonly mistake: { digest(): Uint8Array; readonly text: string } | undefined;
  /** Sentences to add when no cause is proved. */
  readonly hints?: readonly (string | undefined)[];
}

function otherKeysIn(script: Uint8Array, key: Uint8Array): Uint8Array[] {
  const pushes = scriptInstructions(script).map(({ data }) => data);
  return pushes.filter((data): data is Uint8Array => data?.length === key.length && !equalBytes(data, key));
}

/** Tries the usual mistakes, and names one only if the signature verifies under it. */
export function explainSignature(context: TransactionContext, failed: FailedSignature): string {
  const { diagnosis, network } = context;
  const { key, script, type, mistake, hints = [] } = failed;
  const fits = (digest: () => Uint8Array, signer: Uint8Array): boolean => {
    if (diagnosis.checksLeft-- <= 0) return false;
    const signed = attempt(digest);
    return !(signed instanceof TapwrightError) && failed.verifies(signed, signer);
  };
  const name = (sighashType: number): string => formatSighashType(sighashType, network.chain.sighashTypes);

  if (mistake && fits(mistake.digest, key)) return mistake.text;
  const madeWith = USUAL_TYPES.find((other) => other !== type && fits(() => failed.digest(other), key));
  if (madeWith !== undefined)
    return `The signature is for sighash type ${name(madeWith)}, and is marked ${name(type)}.`;
  const signer = otherKeysIn(script, key).find((other) => fits(() => failed.digest(type), other));
  if (signer) return `This signature is for another key: ${showItem(signer)}, not ${showItem(key)}.`;
  const general = `This signature is for another key than ${showItem(key)}, or for another transaction or amount.`;
  return [general, ...hints].filter((sentence) => sentence !== undefined).join(' ');
}
