//! The names that SpotBugs gives to the same faults.

use super::Rule;

/// Where a null comes from. SpotBugs names some faults by that, and not by the use.
#[derive(Clone, Copy)]
pub enum NullSource {
    Parameter,
    CallResult,
    Other,
}

/// SpotBugs' short name for the group of a pattern, such as `NP`.
pub fn spotbugs_abbreviation(pattern: &'static str) -> &'static str {
    match pattern {
        "EI_EXPOSE_REP2" | "EI_EXPOSE_BUF2" => "EI2",
        "EI_EXPOSE_STATIC_REP2" => "MS",
        _ if pattern.starts_with("UWF_") => "UwF",
        _ => pattern.split('_').next().unwrap_or(pattern),
    }
}

impl Rule {
    /// A further pattern, with its category, that SpotBugs gives to null from this source.
    pub fn spotbugs_pattern_by_source(
        self,
        source: NullSource,
    ) -> Option<(&'static str, &'static str)> {
        let pattern = match source {
            NullSource::Parameter => "NP_PARAMETER_MUST_BE_NONNULL_BUT_MARKED_AS_NULLABLE",
            NullSource::CallResult => "NP_NULL_ON_SOME_PATH_FROM_RETURN_VALUE",
            NullSource::Other => return None,
        };
        let hands_it_on = [Rule::NullArgument, Rule::NullReturn, Rule::NullStore].contains(&self);
        hands_it_on.then_some((pattern, "STYLE"))
    }

    /// The rule that covers a SpotBugs pattern.
    pub fn for_spotbugs_pattern(pattern: &str) -> Option<Rule> {
        let mut rules = Rule::ALL.iter().copied();
        rules.find(|rule| rule.spotbugs_patterns().contains(&pattern))
    }

    /// The categories in which SpotBugs files this rule's patterns.
    pub fn spotbugs_categories(self) -> &'static [&'static str] {
        match self {
            Rule::NullDereference => &["BAD_PRACTICE", "CORRECTNESS", "STYLE"],
            Rule::NullArgument | Rule::NullStore | Rule::NullLateCheck | Rule::FlowCast => {
                &["CORRECTNESS"]
            }
            Rule::NullReturn => &["BAD_PRACTICE", "CORRECTNESS"],
            Rule::NullOverride | Rule::FlowDeadStore => &["STYLE"],
            Rule::NullRedundantCheck | Rule::InitField => &["CORRECTNESS", "STYLE"],
            Rule::InitRead => &["BAD_PRACTICE", "CORRECTNESS", "MALICIOUS_CODE", "STYLE"],
            Rule::ResourceLeak | Rule::ResourceLeakOnThrow => &["BAD_PRACTICE", "EXPERIMENTAL"],
            Rule::OwnExposure => &["MALICIOUS_CODE"],
            _ => &[],
        }
    }

    /// The SpotBugs patterns that this rule covers.
    pub fn spotbugs_patterns(self) -> &'static [&'static str] {
        match self {
            Rule::NullDereference => &[
                "NP_ALWAYS_NULL",
                "NP_ALWAYS_NULL_EXCEPTION",
                "NP_NULL_ON_SOME_PATH",
                "NP_NULL_ON_SOME_PATH_EXCEPTION",
                "NP_NULL_ON_SOME_PATH_FROM_RETURN_VALUE",
                "NP_NULL_ON_SOME_PATH_MIGHT_BE_INFEASIBLE",
                "NP_GUARANTEED_DEREF",
                "NP_GUARANTEED_DEREF_ON_EXCEPTION_PATH",
                "NP_CLOSING_NULL",
                "NP_DEREFERENCE_OF_READLINE_VALUE",
                "NP_IMMEDIATE_DEREFERENCE_OF_READLINE",
                "NP_ARGUMENT_MIGHT_BE_NULL",
                "NP_EQUALS_SHOULD_HANDLE_NULL_ARGUMENT",
                "NP_PARAMETER_MUST_BE_NONNULL_BUT_MARKED_AS_NULLABLE",
                "NP_UNWRITTEN_FIELD",
                "NP_UNWRITTEN_PUBLIC_OR_PROTECTED_FIELD",
            ],
            Rule::NullArgument => &[
                "NP_NONNULL_PARAM_VIOLATION",
                "NP_NULL_PARAM_DEREF",
                "NP_NULL_PARAM_DEREF_ALL_TARGETS_DANGEROUS",
                "NP_NULL_PARAM_DEREF_NONVIRTUAL",
            ],
            Rule::NullReturn => &[
                "NP_NONNULL_RETURN_VIOLATION",
                "NP_OPTIONAL_RETURN_NULL",
                "NP_BOOLEAN_RETURN_NULL",
                "NP_TOSTRING_COULD_RETURN_NULL",
                "NP_CLONE_COULD_RETURN_NULL",
            ],
            Rule::NullStore => &["NP_STORE_INTO_NONNULL_FIELD"],
            Rule::NullOverride => &[
                "NP_METHOD_PARAMETER_TIGHTENS_ANNOTATION",
                "NP_METHOD_PARAMETER_RELAXING_ANNOTATION",
                "NP_METHOD_RETURN_RELAXING_ANNOTATION",
            ],
            Rule::NullLateCheck => &["RCN_REDUNDANT_NULLCHECK_WOULD_HAVE_BEEN_A_NPE"],
            Rule::NullRedundantCheck => &[
                "RCN_REDUNDANT_NULLCHECK_OF_NONNULL_VALUE",
                "RCN_REDUNDANT_NULLCHECK_OF_NULL_VALUE",
                "RCN_REDUNDANT_COMPARISON_OF_NULL_AND_NONNULL_VALUE",
                "RCN_REDUNDANT_COMPARISON_TWO_NULL_VALUES",
                "NP_LOAD_OF_KNOWN_NULL_VALUE",
                "NP_NULL_INSTANCEOF",
            ],
            Rule::InitField => &[
                "NP_NONNULL_FIELD_NOT_INITIALIZED_IN_CONSTRUCTOR",
                "UWF_FIELD_NOT_INITIALIZED_IN_CONSTRUCTOR",
                "UWF_UNWRITTEN_FIELD",
                "UWF_UNWRITTEN_PUBLIC_OR_PROTECTED_FIELD",
                "UWF_NULL_FIELD",
            ],
            Rule::InitRead => &[
                "UR_UNINIT_READ",
                "UR_UNINIT_READ_CALLED_FROM_SUPER_CONSTRUCTOR",
                "IC_INIT_CIRCULARITY",
                "IC_SUPERCLASS_USES_SUBCLASS_DURING_INITIALIZATION",
                "SI_INSTANCE_BEFORE_FINALS_ASSIGNED",
                "MC_OVERRIDABLE_METHOD_CALL_IN_CONSTRUCTOR",
            ],
            Rule::ResourceLeak => &[
                "OS_OPEN_STREAM",
                "ODR_OPEN_DATABASE_RESOURCE",
                "OBL_UNSATISFIED_OBLIGATION",
            ],
            Rule::ResourceLeakOnThrow => &[
                "OS_OPEN_STREAM_EXCEPTION_PATH",
                "ODR_OPEN_DATABASE_RESOURCE_EXCEPTION_PATH",
                "OBL_UNSATISFIED_OBLIGATION_EXCEPTION_EDGE",
            ],
            Rule::FlowCast => &[
                "BC_IMPOSSIBLE_CAST",
                "BC_IMPOSSIBLE_CAST_PRIMITIVE_ARRAY",
                "BC_IMPOSSIBLE_DOWNCAST",
                "BC_IMPOSSIBLE_DOWNCAST_OF_TOARRAY",
            ],
            Rule::FlowDeadStore => &[
                "DLS_DEAD_LOCAL_STORE",
                "DLS_DEAD_LOCAL_STORE_IN_RETURN",
                "DLS_DEAD_LOCAL_STORE_OF_NULL",
                "DLS_DEAD_LOCAL_STORE_SHADOWS_FIELD",
            ],
            Rule::OwnExposure => &[
                "EI_EXPOSE_REP",
                "EI_EXPOSE_REP2",
                "EI_EXPOSE_STATIC_REP2",
                "EI_EXPOSE_BUF",
                "EI_EXPOSE_BUF2",
                "MS_EXPOSE_REP",
            ],
            _ => &[],
        }
    }
}
