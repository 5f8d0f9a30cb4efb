// What `Scheduler.runUntil` waits for. It is generic, so a condition is any record with these:
//
//     isMet: bool                  Checked between batches of tasks.
//     call: Call                   What the watchdog is told that this PE waits in.
//     batch: u32                   The most tasks that may run between two checks.
//     servesOthers: bool           Whether the PE also handles mail, requests and pinned tasks.
//     allowsSearch: bool           Whether a PE with no task to run may look for one elsewhere.
//     poll(isIdle: bool): WaitState
//                                  Called after each failed attempt. A PE that still has tasks for
//                                  others is not idle.
//     resume(): void               Called when the search has ended with tasks or mail.
//
// There are three: global termination (termination/detector.ts), a completion counter that has
// reached zero (completion.ts), and room in a bounded queue (room.ts).

export const enum WaitState {
  Pending,
  /** Something has moved on, so more is likely to follow soon. */
  Advanced,
  Finished,
}
