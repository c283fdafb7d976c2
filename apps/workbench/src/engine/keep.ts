import { TapwrightError } from 'tapwright/bytes';
import type { LinkFields } from '../link.ts';
import { publicFields, type ShareRequest } from './share.ts';

export interface Kept {
  readonly fields: LinkFields;
  /** Why nothing is kept. */
  readonly reason?: string | undefined;
}

/** What may outlast a reload: a browser writes a tab's storage to disk, so it gets only what a link may hold. */
export async function keep(request: ShareRequest): Promise<Kept> {
  try {
    return { fields: await publicFields(request) };
  } catch (error) {
    if (!(error instanceof TapwrightError) || error.code !== 'not-shareable') throw error;
    return { fields: {}, reason: error.message };
  }
}
