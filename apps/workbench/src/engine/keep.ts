import { TapwrightError } from 'tapwright/bytes';
import { findNetwork } from 'tapwright/decode';
import type { LinkFields } from '../link.ts';
import type { DesignRequest } from './design/read.ts';
import { isPlainText } from './plain-text.ts';
import { designSettings, publicFields, type ShareRequest } from './share.ts';

export interface Kept {
  readonly fields: LinkFields;
  /** Why something is not kept. */
  readonly reason?: string | undefined;
}

const DOUBTFUL_COMMENTS = 'A reload will not keep the comments: they could hold a secret.';

/** The text as it was typed, if what the public fields leave out of it is plain. */
function withTypedText({ text, account }: DesignRequest, fields: LinkFields): Kept {
  const known = new Set(fields.text?.match(/\w+/g));
  const unknown = text.replace(/\w*\d\w*/g, (word) => (known.has(word) ? '' : word));
  // The choice of an account is not kept, and the file without it could give another wallet.
  if (!account && isPlainText(unknown)) return { fields: { ...fields, text } };
  return { fields, reason: /(^|\s)#/.test(text) ? DOUBTFUL_COMMENTS : undefined };
}

/** Work that cannot be understood yet. Undefined if any of it could be a secret. */
async function unfinishedFields(request: DesignRequest): Promise<LinkFields | undefined> {
  const { text, keys, feeRate, account, choice } = request;
  if (account || !isPlainText([text, feeRate, ...Object.values(keys)].join('\n'))) return undefined;
  if (!Object.keys(keys).every(isPlainText)) return undefined;
  const { network, genesis, policyAsset } = choice;
  if (genesis || policyAsset) await findNetwork(choice);
  const given = Object.entries(keys).map(([name, key]) => [`key.${name}`, key]);
  return { text, ...designSettings(request), ...Object.fromEntries(given), network, genesis, policyAsset };
}

/** What may outlast a reload. A browser writes a tab's storage to disk, so it gets no secret. */
export async function keep(request: ShareRequest): Promise<Kept> {
  try {
    const fields = await publicFields(request);
    return request.view === 'design' ? withTypedText(request, fields) : { fields };
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    if (error.code === 'not-shareable') return { fields: {}, reason: error.message };
    const fields = request.view === 'design' && (await unfinishedFields(request));
    if (fields) return { fields };
    throw error;
  }
}
