const [EXECUTION_STARTED, TASK_SCHEDULED, TASK_COMPLETED, ORCHESTRATOR_STARTED, ORCHESTRATOR_COMPLETED] = [
  0, 4, 5, 12, 13,
];

/** Plays the Durable extension: runs the orchestrator again with a longer history after each activity. */
export async function orchestrate(host, name, instanceId, input = null) {
  const event = (EventType, more = {}) => ({
    EventType,
    EventId: -1,
    IsPlayed: false,
    Timestamp: new Date(0),
    ...more,
  });
  let history = [event(ORCHESTRATOR_STARTED), event(EXECUTION_STARTED, { Name: name })];
  for (let step = 0; ; step++) {
    const body = {
      history,
      input,
      instanceId,
      isReplaying: step > 0,
      parentInstanceId: null,
      upperSchemaVersion: 2,
    };
    const result = await host.invoke(name, { body });
    if (!result.ok || result.returnValue.isDone) return result;
    const { functionName, input: argument } = result.returnValue.actions.flat()[step];
    const { returnValue } = await host.invoke(functionName, { body: JSON.stringify(argument) });
    history = [
      ...[...history, event(TASK_SCHEDULED, { EventId: step, Name: functionName })].map((old) => ({
        ...old,
        IsPlayed: true,
      })),
      event(ORCHESTRATOR_COMPLETED),
      event(ORCHESTRATOR_STARTED),
      event(TASK_COMPLETED, { TaskScheduledId: step, Result: JSON.stringify(returnValue ?? null) }),
    ];
  }
}
