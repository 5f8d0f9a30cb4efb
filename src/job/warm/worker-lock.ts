// A browser lets a busy worker run on after `terminate`, and does not say when it has stopped. But it
// releases the worker's Web Locks then.

/** For the rest of this worker's life. */
export function holdLock(name: string): Promise<void> {
  return new Promise((held, refused) => {
    const forever = (): Promise<never> => new Promise(() => held());
    navigator.locks.request(name, { mode: 'shared' }, forever).catch(refused);
  });
}

export async function untilReleased(name: string): Promise<void> {
  await navigator.locks.request(name, () => {});
}
