export { BoldhubError, type ErrorCode } from '../errors/boldhub-error.js';
export type { GraphOptions } from './draw/write-graph.js';
export { field, type Field } from './field.js';
export { JoinNode, MapNode, Node, type NodeOptions } from './graph/node.js';
export { functionInterface, identityInterface } from './interface.js';
export type { Interface, RunContext } from './interface.js';
export { WorkflowError } from './run/outcome.js';
export type { NodeOutcome, RunOptions, WorkflowEvent, WorkflowResult } from './run/outcome.js';
export { Workflow } from './workflow.js';
