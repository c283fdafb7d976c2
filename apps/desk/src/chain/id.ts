import { z } from 'zod';

/** The id of a transaction, a block or an asset, as nodes write it. */
export const id = z.string().regex(/^[0-9a-f]{64}$/);
