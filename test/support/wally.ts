// Test files share a process, so all of them load wallycore from here: its stack can be moved only as it first loads.
import { vi } from 'vitest';

/** Its `psbt_blind` needs 67 kB of stack and its build has 64 KiB. In this version, `cp` sets the stack pointer. */
async function withLargerStack() {
  const instantiate = vi.spyOn(WebAssembly, 'instantiate');
  const library = await import('wallycore');
  const [load] = instantiate.mock.results;
  instantiate.mockRestore();
  if (!load) return library;
  const { WasmModule } = await import('wallycore/src/core.js');
  const size = 256 * 1024;
  (await load.value).instance.exports.cp((WasmModule._malloc(size) + size) & ~15);
  return library;
}

export const wally = await withLargerStack();
