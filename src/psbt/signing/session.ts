import { TapwrightError } from '../../bytes/error.ts';
import type { SecretDescriptor } from '../../descriptor/parse.ts';
import { withFinalsBack, withoutFailedFinals } from '../finalizing/final-scripts.ts';
import { type Ownership, ownershipOf } from '../ownership.ts';
import type { Psbt, PsbtInput } from '../psbt.ts';
import { type Findings, withFindings } from './findings.ts';
import { chosenSpends, type Guard, OTHER_NETWORK_HINT, type SigningOptions, signingGuard } from './guard.ts';
import { withInternalKeys } from './paths.ts';
import { describeOwnInputs } from './scope.ts';
import type { Spend } from './spending.ts';

// How every way of signing begins and ends.

/** What is known of the signer's keys. */
interface Signer {
  /** Those that were given as keys. */
  readonly descriptors?: readonly SecretDescriptor[];
  readonly publicKeys: readonly Uint8Array[];
  readonly fingerprints?: readonly string[];
}

export interface Session<P extends Psbt> {
  /** With what the signer could add about its own inputs. */
  readonly psbt: P;
  /** With the signing descriptors among `descriptors`. */
  readonly options: SigningOptions;
  readonly own: Ownership;
  readonly spends: readonly Spend[];
  readonly guard: Guard;
  /** Whether `requireDescriptor` keeps every key from this input. */
  isOutside(input: number): boolean;
  /** The PSBT to give out. Final scripts that fail were set aside, and stay out only of inputs that were signed. */
  finish(result: P): P;
  /** `signed` are the inputs that passed the guard, and `signedBefore` those that the keys had signed already. */
  withFindings<Result extends object>(
    result: Result,
    psbt: P,
    signed: readonly number[],
    signedBefore?: readonly number[],
  ): Result & Findings;
}

function checkKeyNetwork({ descriptor, secrets }: SecretDescriptor, { network }: Psbt): void {
  if (secrets.length === 0 || descriptor.network.keyVersions.xprv === network.keyVersions.xprv) return;
  const message = `The descriptor's keys are for ${descriptor.network.name}, and the PSBT was read for ${network.name}.`;
  throw new TapwrightError('wrong-network', message, {
    hint: `Read both on one network. ${OTHER_NETWORK_HINT}`,
  });
}

function withoutInternalKeys<P extends Psbt>(psbt: P, guessed: ReadonlySet<number>): P {
  if (guessed.size === 0) return psbt;
  const plain = ({ tapInternalKey: _, ...input }: PsbtInput): PsbtInput => input;
  return { ...psbt, inputs: psbt.inputs.map((input, at) => (guessed.has(at) ? plain(input) : input)) };
}

export function prepareSigning<P extends Psbt>(given: P, chosen: SigningOptions, signer: Signer): Session<P> {
  const { descriptors: signing = [], publicKeys, fingerprints } = signer;
  const options = { ...chosen, descriptors: [...signing, ...(chosen.descriptors ?? [])] };
  const own = ownershipOf(given, options.descriptors, options);
  if (!options.allowOtherNetwork) for (const wallet of signing) checkKeyNetwork(wallet, given);
  const stated = withInternalKeys(withoutFailedFinals(given), publicKeys, options);
  const psbt = signing.length > 0 || options.requireDescriptor ? describeOwnInputs(stated, own, options) : stated;
  // An internal key that was only worked out in order to sign stays out of the result: the finalizer needs none.
  const guessed = new Set(
    psbt.inputs.flatMap((input, at) => {
      const isGuessed = input === stated.inputs[at] && input.tapInternalKey && !given.inputs[at]?.tapInternalKey;
      return isGuessed && !input.tapLeafScripts ? [at] : [];
    }),
  );
  // The search may be refused as too long, which must not happen once a MuSig2 nonce is used up.
  own.inputs();
  return {
    psbt,
    options,
    own,
    spends: chosenSpends(psbt, options),
    guard: signingGuard(psbt, options, own),
    isOutside: (input) => !!options.requireDescriptor && !options.allowOutsideDescriptor && !own.inputs()[input],
    finish: (result) => withFinalsBack(withoutInternalKeys(result, guessed), given),
    withFindings(result, signedPsbt, signed, signedBefore = []) {
      const { range, sighashType, allowUnprovenAmounts } = options;
      const proved = signed.length > 0 && !allowUnprovenAmounts;
      const view = { range, fingerprints, proved, sighashType, signed: [...signed, ...signedBefore] };
      return withFindings(result, signedPsbt, own, view, signed);
    },
  };
}
