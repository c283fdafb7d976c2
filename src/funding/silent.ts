import { type PaymentRequest, readPaymentRequest } from '../address/uri.ts';
import { concatBytes } from '../bytes/bytes.ts';
import { within } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import type { PsbtOutput } from '../psbt/psbt.ts';
import { silentCodeOf } from '../psbt/silent.ts';
import type { FundingRequest } from './request.ts';
import type { FundingDraft, PlannedSpend } from './shapes.ts';

// What funding asks of a network that has silent payments.

/** A request whose address may be a silent one. That has the fields of its output, and a stand-in for a script. */
export interface PayableRequest extends PaymentRequest {
  readonly fields?: Pick<PsbtOutput, 'unknown'> | undefined;
}

/** The coins that a draft starts with, and those that it may choose from. */
export interface Spends {
  readonly inputs: readonly PlannedSpend[];
  readonly optional: readonly PlannedSpend[];
}

declare module '../psbt/silent.ts' {
  /** @internal */
  interface SilentPaymentRules {
    /** Undefined unless the text is a silent payment address, or a URI that has one and no other address. */
    request(text: string, network: Network): PayableRequest | undefined;
    /** Has `draft` choose among the coins that allow a silent payment, so that at least one takes part in it. */
    fund(
      spends: Spends,
      draft: (spends: Spends) => FundingDraft,
      request: FundingRequest,
      network: Network,
    ): FundingDraft;
  }
}

/** `readPaymentRequest` for what funding is to pay. */
export function readPayable(text: string, network: Network): PayableRequest {
  return network.silentPayments?.request(text, network) ?? readPaymentRequest(text, network);
}

/** While it is funded, a silent output is weighed as a taproot output to the spend key. No PSBT gets this script. */
export function draftScript(output: PsbtOutput): Uint8Array {
  const code = silentCodeOf(output);
  return code ? concatBytes(Uint8Array.of(0x51, 32), code.subarray(-32)) : output.script;
}

export function isSilentPayout({ fields }: { readonly fields?: Partial<PsbtOutput> | undefined }): boolean {
  return !!fields && silentCodeOf(fields) !== undefined;
}

export function isSilentChange({ change }: FundingRequest, network: Network): boolean {
  return typeof change === 'string' && within('Change', {}, () => !!network.silentPayments?.request(change, network));
}
