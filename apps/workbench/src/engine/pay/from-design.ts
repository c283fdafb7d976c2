import { descriptorKeys, formatDescriptor, formatDescriptorKey, normalizeDescriptor } from 'tapwright/descriptor';
import type { LinkFields } from '../../link.ts';
import { type DesignRequest, readDesign } from '../design/read.ts';

/** What Pay starts from for the wallet in Design: its descriptor with any view key and no spending key, and its names. */
export async function walletToPay(request: DesignRequest): Promise<LinkFields> {
  const { descriptor, secrets, keyName, names } = await readDesign(request);
  const { network } = descriptor;
  const named = descriptorKeys(descriptor)
    .flatMap((key) => (key.kind === 'musig' ? key.participants : [key]))
    .filter((key) => names.some(({ name }) => name === keyName(key)));
  return {
    ...request.choice,
    network: network.name,
    wallet: formatDescriptor(secrets.length > 0 ? normalizeDescriptor(descriptor) : descriptor, { secrets: [] }),
    names: JSON.stringify(Object.fromEntries(named.map((key) => [formatDescriptorKey(key, network), keyName(key)]))),
    unsafe: request.allowUnsafe ? '1' : undefined,
  };
}
