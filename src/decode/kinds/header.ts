import { TapwrightError } from '../../bytes/error.ts';
import { chainDetails } from '../chain-details.ts';
import type { Decoder } from '../kind.ts';
import { headerFits } from '../layouts.ts';
import { readOnNetwork } from '../networks.ts';

export const decode: Decoder = async ({ bytes, options }) => {
  const search = { ...options, fits: headerFits(bytes()), readsAlike: true };
  const { value, network } = await readOnNetwork(search, async (each) => {
    const { isLikely, ...fields } = (await chainDetails(each)).header(bytes(), options.network !== undefined);
    if (isLikely || options.as !== undefined) return fields;
    throw new TapwrightError('unrecognised-data', 'The bytes do not look like a block header.');
  });
  return { kind: 'header', network: network.name, ...value };
};
