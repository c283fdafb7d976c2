import { concatBytes, EMPTY } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import type { Block, Transaction } from '../chain/shapes.ts';
import type { DescriptorSecret } from '../descriptor/keys/key.ts';
import type { DerivationPath, KeyOrigin } from '../keys/path.ts';
import type { PrivateKey } from '../keys/private-key.ts';
import type { Psbt, PsbtInput, PsbtMap, PsbtOutput } from './psbt.ts';

// What every role must know of silent payments (BIP 375), so that none passes on an output that nobody can find. Their
// fields stay in `unknown`, and the protocol itself arrives with the network.

/** The keys of a silent payment address. The private keys are hidden from JSON and `inspect`. */
export interface SilentPaymentKeys {
  readonly network: Network;
  readonly scanKey: PrivateKey;
  readonly spendPublicKey: Uint8Array;
  /** The private spend key, which watch-only keys lack. */
  readonly spendKey?: PrivateKey | undefined;
  readonly spendOrigin?: KeyOrigin | undefined;
}

/** An output that pays a silent payment address. */
export interface SilentOutput {
  readonly index: number;
  readonly address: string;
  /** The state is `missing` until a signer computes the script, and `unproved` if the PSBT cannot show it is right. */
  readonly state: 'missing' | 'unproved' | 'proved';
}

/** The key with which a signer takes part for an input, or would have. */
export type KeyAt = (input: number) => PrivateKey | undefined;

/** What a signer is about to sign, and how it knows its own inputs. */
export interface SilentSigner {
  readonly isTaproot: boolean;
  /** Whether one of its descriptors derives the input. */
  derives(input: number): boolean;
  readonly keyAt?: KeyAt | undefined;
}

/** What `withSilentPayments` gives a network. */
export interface SilentPaymentRules {
  /** Never throws: an output of a PSBT that breaks a rule is `unproved`. */
  outputs(psbt: Psbt): readonly SilentOutput[];
  /** Refuses a PSBT unless each of its silent outputs is proved, and a signer's type that would leave one open. */
  check(psbt: Psbt, sighashType?: number): void;
  /** Refuses to sign on another party's word for which keys a receiver will add up. */
  checkOthers(psbt: Psbt, signer: SilentSigner): void;
  /** Refuses an ECDH share from the key of these paths. */
  checkSharing(input: number, paths: readonly DerivationPath[], sighashType?: number): void;
  /** Refuses an input that no transaction with a silent payment may have. */
  checkInputs(psbt: Psbt): void;
  /** Adds the shares that the inputs' keys give, and the scripts that all shares give. `lacks` says what is left. */
  share<P extends Psbt>(psbt: P, keyAt: KeyAt): { psbt: P; lacks?: string };
  /** The keys of the inputs that spend silent payments (BIP 376), made from the spend keys among `secrets`. */
  inputKeys(psbt: Psbt, secrets: readonly DescriptorSecret[]): DescriptorSecret[];
  finalized(input: PsbtInput): PsbtInput;
  readKeys(text: string, network: Network): SilentPaymentKeys;
}

declare module '../chain/chain.ts' {
  interface Network<T extends Transaction, B extends Block<T>> {
    /** @internal */
    readonly silentPayments?: SilentPaymentRules | undefined;
  }
}

/** The start of an `sp()` descriptor, or of one of its keys alone (BIP 392). */
export const SILENT_KEYS_FORM = /^(sp\(|(\[[^\]]*\])?t?sp(scan|spend)1)/i;

/** PSBT_OUT_SP_V0_INFO: the scan key and the spend key of the address that an output pays. */
export function silentCodeOf({ unknown }: PsbtMap): Uint8Array | undefined {
  return unknown?.find(({ key }) => key.length === 1 && key[0] === 0x09)?.value;
}

export function paysSilently({ outputs }: { readonly outputs: readonly PsbtMap[] }): boolean {
  return outputs.some(silentCodeOf);
}

/** Whether it makes a silent payment, or spends one: PSBT_IN_SP_TWEAK is of type 0x20. */
export function usesSilentPayments(psbt: Psbt): boolean {
  return paysSilently(psbt) || psbt.inputs.some(({ unknown }) => unknown?.some(({ key }) => key[0] === 0x20));
}

/** Whether it is a silent output whose script no signer has worked out yet. */
export function awaitsScript(output: PsbtOutput): boolean {
  return silentCodeOf(output) !== undefined && output.script.length === 0;
}

/** What BIP 375 puts in place of a silent output's script to identify a PSBT. */
export function identifyingScript(output: PsbtOutput): Uint8Array {
  const code = silentCodeOf(output);
  return code ? concatBytes(Uint8Array.of(0), code) : output.script;
}

/** The PSBT as it is the same before and after its silent outputs are worked out. */
export function withIdentifyingScripts(psbt: Psbt): Psbt {
  if (!paysSilently(psbt)) return psbt;
  return { ...psbt, outputs: psbt.outputs.map((output) => ({ ...output, script: identifyingScript(output) })) };
}

export function withoutEntries<Map extends PsbtMap>(map: Map, types: readonly number[]): Map {
  const { unknown = [], ...rest } = map;
  const kept = unknown.filter(({ key }) => !types.includes(key[0] as number));
  return kept.length === unknown.length ? map : ({ ...rest, ...(kept.length > 0 && { unknown: kept }) } as Map);
}

/** The types of an ECDH share and of its proof. The global ones hold for one set of inputs. */
export type ShareTypes = readonly [share: number, proof: number];
export const GLOBAL_SHARE_TYPES: ShareTypes = [0x07, 0x08];
export const INPUT_SHARE_TYPES: ShareTypes = [0x1d, 0x1e];

/** After inputs or outputs came or went, signers must work the silent outputs out again. */
export function withoutSilentScripts<P extends Psbt>(psbt: P): P {
  const outputs = psbt.outputs.map((output) => (silentCodeOf(output) ? { ...output, script: EMPTY } : output));
  return { ...withoutEntries(psbt, GLOBAL_SHARE_TYPES), outputs };
}

export function silentRules(network: Network): SilentPaymentRules {
  const { silentPayments } = network;
  if (silentPayments) return silentPayments;
  throw new TapwrightError('silent-payments-needed', 'A silent payment (BIP 352) cannot be checked on this network.', {
    hint: 'On Bitcoin, use the network that withSilentPayments() of tapwright/silent-payments gives.',
    refused: true,
  });
}

/**
 * Throws unless every silent payment output is proved (BIP 375). A signer of your own must call it before it signs.
 * It has no opt-out, because a wrong output is still valid, and nobody can find it.
 */
export function checkSilentOutputs(psbt: Psbt): void {
  if (paysSilently(psbt)) silentRules(psbt.network).check(psbt);
}

/** What is wrong with the silent outputs, beyond scripts that are still to come. */
export function silentFault(psbt: Psbt): TapwrightError | undefined {
  const fault = attempt(() => checkSilentOutputs(psbt));
  return fault instanceof TapwrightError && fault.code !== 'missing-silent-output' ? fault : undefined;
}

export function silentOutputs(psbt: Psbt): readonly SilentOutput[] {
  return (paysSilently(psbt) && psbt.network.silentPayments?.outputs(psbt)) || [];
}
