// The tests' helpers have no types of their own.
export function loadPeer(name: 'lwk_wasm'): Promise<typeof import('lwk_wasm')>;
export function loadPeer(name: 'bitcoindevkit'): Promise<typeof import('bitcoindevkit')>;
