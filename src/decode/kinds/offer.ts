import { explainOffer } from '../../swap/explain.ts';
import { parseOffer } from '../../swap/offer-text.ts';
import type { Decoder } from '../kind.ts';
import { readOnNetwork } from '../networks.ts';

export const decode: Decoder = async ({ token = '', options }) => {
  const { value } = await readOnNetwork(options, (network) => parseOffer(token, network));
  return { kind: 'offer', ...explainOffer(value) };
};
