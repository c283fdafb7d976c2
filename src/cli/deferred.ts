// How the built command loads a module at its first use, from code that cannot wait. The curve libraries are most of a
// start, and reading an address or compiling a policy needs none of them.
import { createRequire } from 'node:module';

const preloaded = new Map<string, unknown>();

/** Node 21, and 22 before 22.12, cannot require an ES module. There, everything is loaded before any work. */
export async function preload(specifiers: readonly string[]): Promise<void> {
  if (process.features.require_module) return;
  for (const specifier of specifiers) preloaded.set(specifier, await import(specifier));
}

/** A relative specifier names an entry point of the bundle. */
export function load<Module>(specifier: string): Module {
  if (!preloaded.has(specifier)) preloaded.set(specifier, createRequire(import.meta.url)(specifier));
  return preloaded.get(specifier) as Module;
}

/** Stands in for the object that `find` gives, which is first asked when a member is read. */
export function deferredObject<Value extends object>(find: () => Value): Value {
  return new Proxy({} as Value, {
    get: (_, member) => Reflect.get(find(), member),
    // For a spread.
    ownKeys: () => Reflect.ownKeys(find()),
    getOwnPropertyDescriptor: (_, member) => Reflect.getOwnPropertyDescriptor(find(), member),
  });
}
