import { parseFeeRate, TapwrightError, toHex } from 'tapwright/bytes';
import { encodeOutput, encodeTransaction } from 'tapwright/chain';
import { type Decoded, decodeData, findNetwork, type NetworkChoice, readWalletOnNetwork } from 'tapwright/decode';
import type { Descriptor } from 'tapwright/descriptor';
import type { Pset } from 'tapwright/liquid';
import { formatPsbt, type Psbt } from 'tapwright/psbt';
import { formatLink, type LinkFields } from '../link.ts';
import { type DebugRequest, readSpend } from './debug/debug.ts';
import { type DesignRequest, readDesign } from './design/read.ts';
import type { InspectRequest } from './inspect/inspect.ts';
import { mayHoldPreimage, psbtMayHoldPreimage } from './preimages.ts';
import { paymentOf, readSpent } from './spend.ts';

// A link is written from what was understood, never from what was pasted. What is not known to be public is refused.

export type ShareRequest =
  | ({ readonly view: 'design' } & DesignRequest)
  | ({ readonly view: 'inspect' } & InspectRequest)
  | ({ readonly view: 'debug' } & DebugRequest);

/** Messengers and mail cut longer links short. */
const MAX_LINK_LENGTH = 100_000;
const PREIMAGE = 'A witness or a field holds what may be a preimage.';

function refusal(reason: string): TapwrightError {
  return new TapwrightError('not-shareable', reason, { hint: 'A link never holds a secret.' });
}

function checkViewKey({ blinding }: Descriptor): void {
  if (blinding?.showsViewKey) throw refusal('This descriptor has no form without its view key.');
}

/** Version 2 gives an xpub without steps the usual ones. A link with no version reads it as one key. */
export function designSettings({ context, feeRate, allowUnsafe, addsNoSteps }: DesignRequest): LinkFields {
  return { v: addsNoSteps ? undefined : '2', context, feeRate, unsafe: allowUnsafe ? '1' : undefined };
}

async function designFields(request: DesignRequest): Promise<LinkFields> {
  const { descriptor, publicText, names } = await readDesign(request);
  checkViewKey(descriptor);
  parseFeeRate(request.feeRate);
  return {
    text: publicText,
    ...designSettings(request),
    ...Object.fromEntries(names.map(({ name, key }) => [`key.${name}`, key])),
  };
}

/** A scalar is a sum of blinders, and a reissuance's nonce is its token's. */
function holdsBlinders({ scalars, inputs }: Pset): boolean {
  return !!scalars?.length || inputs.some(({ issuanceBlindingNonce }) => issuanceBlindingNonce?.some(Boolean));
}

function psbtText(psbt: Psbt): string {
  if (psbtMayHoldPreimage(psbt)) throw refusal(PREIMAGE);
  if ([psbt, ...psbt.inputs, ...psbt.outputs].some(({ unknown }) => unknown?.length))
    throw refusal('It has fields of unknown meaning, which could hold anything.');
  if (holdsBlinders(psbt as Pset)) throw refusal('It holds blinding factors.');
  return formatPsbt(psbt);
}

function spendFields({ tx, spent, network }: Awaited<ReturnType<typeof readSpend>>): LinkFields {
  if (mayHoldPreimage(tx, spent)) throw refusal(PREIMAGE);
  const outputs = spent.map((output) => (output ? toHex(encodeOutput(output, network)) : 'null'));
  return { data: toHex(encodeTransaction(tx, network)), spent: spent.some(Boolean) ? outputs.join(',') : undefined };
}

/** The field of an explanation that names the same thing again, and is public. */
function publicField({ kind, type, address, miniscript, xpub }: Decoded): string {
  if (kind === 'descriptor') return kind;
  if (kind.endsWith('address') && address) return 'address';
  if (kind === 'script' && (address || miniscript)) return 'hex';
  if (kind !== 'key') throw refusal(`Data of the kind “${kind}” is not known to be free of secrets.`);
  // 32 bytes that were read as an x-only key could as well be a private one.
  if (type !== 'public' && type !== 'extended-public') throw refusal('This is, or could be, a private key.');
  return xpub ? 'xpub' : 'publicKey';
}

async function inspectFields({ data, choice, as, spent }: InspectRequest): Promise<LinkFields> {
  const decoded = await decodeData(data, { ...choice, as, allowUnsafe: true });
  const payment = await paymentOf(decoded, choice);
  if (payment?.psbt) return { data: psbtText(payment.psbt) };
  if (payment) return spendFields({ ...payment, spent: readSpent(spent, payment.tx, payment.network) });
  if (decoded.kind === 'descriptor')
    checkViewKey((await readWalletOnNetwork(data, choice, { allowUnsafe: true })).descriptor);
  return { data: String(decoded[publicField(decoded)]), as: decoded.kind };
}

async function fieldsOf(request: ShareRequest): Promise<LinkFields> {
  if (request.view === 'design') return designFields(request);
  if (request.view === 'inspect') return inspectFields(request);
  return { ...spendFields(await readSpend(request)), rules: request.rules, input: request.input?.toString() };
}

/** The fields that show the same thing again, and hold no secret. */
export async function publicFields(request: ShareRequest): Promise<LinkFields> {
  const { network, genesis, policyAsset }: NetworkChoice = request.choice;
  const fields = await fieldsOf(request);
  // These are free text until they are read.
  if (genesis || policyAsset) await findNetwork(request.choice);
  return { ...fields, network, genesis, policyAsset };
}

/**
 * Returns the fragment of a link that shows the same thing. A browser sends a fragment to no server.
 *
 * A link leaves out a policy's comments, a descriptor's private keys, and the keys to unblind with. It is refused for a
 * `slip77` or `elip151` descriptor, for what may be a private key or a preimage, for a PSBT with unknown fields or
 * blinding factors, and for data that is not known to be public, such as a block, an offer or an asset proof.
 */
export async function share(request: ShareRequest): Promise<string> {
  const fields = await publicFields(request).catch((error: unknown) => {
    const isRefusal = error instanceof TapwrightError && error.code === 'not-shareable';
    throw isRefusal ? refusal(`No link was made. ${error.message}`) : error;
  });
  const link = formatLink(request.view, fields);
  if (link.length <= MAX_LINK_LENGTH) return link;
  throw new TapwrightError(
    'limit-exceeded',
    `No link was made. It would be longer than ${MAX_LINK_LENGTH} characters.`,
  );
}
