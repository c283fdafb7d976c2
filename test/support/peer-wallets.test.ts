import { expect, test } from 'vitest';
import { loadPeer } from './peer-wallets.ts';

test('a peer is loaded once, even when this folder is loaded again', async () => {
  const again = await import('./peer-wallets.ts?again');
  expect(again.loadPeer).not.toBe(loadPeer);
  expect(again.loadPeer('lwk_wasm')).toBe(loadPeer('lwk_wasm'));
  await loadPeer('lwk_wasm');
});
