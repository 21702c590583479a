/* The method's tuning parameters. Each row has a name, a value, a symbol, a source and a
 * meaning. docs/method.md and its pages use the symbols. The sources are:
 *
 *   SN      Sun and Nocedal, 2024, who give its range; the value is ours
 *   WB      Wächter and Biegler, 2006
 *   WMNO    Waltz, Morales, Nocedal and Orban, 2006
 *   NWW     Nocedal, Wächter and Waltz, 2009
 *   CN      Curtis and Nocedal, 2008
 *   LM      Lin and Moré, 1999
 *   MW      Moré and Wild, 2011
 *   ε       the range or the precision of a double
 *   timing  a profile
 *   trial   runs on the benchmarks */
#ifndef BALLAST_BASE_PARAMETERS_H
#define BALLAST_BASE_PARAMETERS_H

#define BL_REAL(name, value) static const double name = value;
#define BL_INT(name, value) enum { name = (value) };

/* clang-format off */
/* The acceptance test and the penalty */
BL_REAL(PI_0,                     0.1)     /* π₀      SN     a step is accepted above this ratio */
BL_REAL(PI_1,                     0.3)     /* π₁      SN     share of the predicted reduction that feasibility must supply */
BL_REAL(SUM_ROUNDOFF,             4)       /* κ_ε     trial  times ε |f|: the round-off in a short sum */
BL_REAL(SUM_ROUNDOFF_GROWTH,      0.1)     /* κ_ε′    trial  and what the root of its length adds */
BL_REAL(ZETA,                     0.8)     /* ζ       SN     the normal step's share of the radius */
BL_REAL(TAU,                      2.0)     /* τ       SN     factor that moves the radius and the penalty */
BL_REAL(LARGEST_PENALTY,          1e100)   /* ν_max   ε      its square stays finite */
BL_REAL(FIRST_PENALTY_SHARE,      1e-2)    /* κ_ν     trial  of the gradient, for a first penalty where y = 0 */
BL_REAL(PENALTY_MARGIN,           1.2)     /* κ_ν′    trial  of a raised penalty over the need */
BL_REAL(PENALTY_RISE,             1.5)     /* γ_ν     trial  the least that it rises by */
BL_REAL(PENALTY_FALL,             0.1)     /* γ_ν′    trial  the most that it falls by, where it is far above the need */
BL_REAL(PAPER_FIRST_PENALTY,      1)       /* ν₀      SN     for preset=paper */
BL_REAL(VIOLATION_CAP,            3)       /* κ_θ     trial  times the first residual; a step beyond must match its model */
BL_REAL(VIOLATION_CAP_TERMS,      1e-3)    /* κ_θ′    trial  share of a constraint's terms that joins that cap */
BL_REAL(MODEL_MATCH,              0.99)    /* η_θ     trial  ratio at which a step matches its model */
BL_INT( MOST_CORRECTIONS,         3)       /* p_max   trial  second-order corrections of one step */
BL_REAL(CORRECTION_RATIO,         0.9)     /* η_c     trial  a step above this ratio needs no correction */
BL_REAL(CORRECTION_GAIN,          0.1)     /* κ_c     trial  share of the prediction that a correction must promise */
BL_REAL(SLACK_RESET_SHARE,        0.5)     /* κ_s     trial  of its distance from the bounds, which a reset slack keeps */

/* The radius */
BL_REAL(LARGEST_RADIUS,           1e100)   /* Δ_max   ε      its square stays finite */
BL_REAL(PAPER_FIRST_RADIUS,       1)       /* Δ₀      SN     for preset=paper */
BL_REAL(FIRST_RADIUS,             100)     /* κ_Δ     trial  times the size of x: room for a Newton step */
BL_REAL(RESET_RADIUS,             0.3)     /* κ_Δ′    trial  times that size, if the step fails: too little to flip signs */
BL_REAL(VERY_GOOD_RATIO,          0.9)     /* η₂      trial  and above this by τ² */
BL_REAL(GOOD_RATIO,               0.4)     /* η₁      trial  above this ratio the radius grows by τ */
BL_REAL(POOR_RATIO,               -1)      /* η₀      trial  a rejection below this ratio shrinks the radius more */
BL_REAL(STRONG_SHRINK,            0.25)    /* γ₁      trial  of the step, after such a ratio or a second rejection */
BL_REAL(BLOCKED_FRACTION,         0.25)    /* α_Δ     trial  a step that the bounds cut below this share narrows the region */
BL_REAL(MOST_NARROWING,           0.1)     /* γ_b     trial  the most that the radius then shrinks by */
BL_INT( CAUTIOUS_STEPS,           2)       /* t_Δ     trial  steps of slow growth after a rejection */
BL_REAL(RESTART_RADIUS,           0.05)    /* κ_R     trial  times the size of x, for a system after its restart */
BL_REAL(RESTART_GAIN,             0.5)     /* γ_R     trial  of the violation that it abandoned, which a restart must get below */
BL_REAL(RESTART_GROWTH,           1.1)     /* γ_r     trial  of the largest radius after a restart; doubles in seven steps */

/* The composite step */
BL_REAL(NORMAL_FRACTION,          0.9)     /* τ_n     trial  of the way to a bound, for the normal step */
BL_INT( RESTORATION_RADII,        6)       /* n_Δ     trial  ever smaller ones, for a restoration step that meets the bounds */
BL_REAL(NEGLIGIBLE_VIOLATION,     0.1)     /* κ_v     trial  share of feas_tol, below which no normal step is taken */
BL_REAL(NEGLIGIBLE_COST,          100)     /* κ_v′    trial  times opt_tol |f|, which such a violation may cost f */
BL_REAL(WIDEST_MARGIN,            0.01)    /* 1−τ_min WB     of the way to a bound that a step leaves; it falls with μ */
BL_REAL(NARROWEST_MARGIN,         1e-8)    /* 1−τ_max ε      any nearer, and the rank loses sight of the variable */
BL_REAL(AMPLE_FRACTION,           0.9)     /* α_b     trial  a step that the bounds cut no more than this is taken as it is */
BL_INT( MOST_BOX_PROJECTIONS,     3)       /* n_b     trial  alternating projections; each costs a solve */
BL_REAL(CG_LOOSEST,               1e-2)    /* ω_max   trial  relative residual of projected CG */
BL_REAL(CG_TIGHTEST,              1e-6)    /* ω_min   trial  the same near a solution */
BL_REAL(CG_EXHAUSTIVE,            1e-9)    /* ω_s     trial  the same during its spare steps */
BL_REAL(CG_GOAL_SHARE,            0.2)     /* ω_g     trial  absolute residual, over the goal for stationarity */
BL_REAL(CG_EXHAUSTIVE_SHARE,      1e-6)    /* ω_g′    trial  the same during its spare steps */
BL_REAL(CG_MU_SHARE,              1e-2)    /* ω_μ     trial  absolute residual, over μ */
BL_REAL(LEAK_SHARE,               0.1)     /* κ_l     trial  of its gain, which a step may lose by leaving the null space */
BL_REAL(FAR_FROM_FEASIBLE,        1e-2)    /* θ_y     trial  scaled violation above which a point is far from feasible */
BL_INT( CG_SLOW,                  20)      /* n_cg    trial  iterations that call for the diagonal preconditioner */
BL_INT( CG_SLOW_IF_DIAGONAL,      5)       /* n_cg′   trial  the same for a diagonal Hessian under the barrier */
BL_REAL(LOOSE_SLACK,              1e8)     /* s_max   ε      a slack this loose leaves its constraint no say in the step */
BL_REAL(LEAST_CURVATURE,          1e-4)    /* h_min   trial  of the typical one, so at most 100 times the typical room */
BL_REAL(PROJECTION_LOOSEST,       1e-5)    /* δ_max   trial  relative error of an iterative projection */
BL_REAL(PROJECTION_DEFAULT,       1e-10)   /* δ₀      trial  the same, before an iterate has asked for one */
BL_REAL(PROJECTION_TIGHTEST,      1e-6)    /* δ_min   trial  the same near a solution */
BL_REAL(PROJECTION_SHARE,         1e-2)    /* κ_δ     trial  of the KKT error's root, or of the noise */
BL_REAL(PROJECTION_TIGHTENING,    1e-2)    /* γ_δ     trial  after a step has left the null space */
BL_REAL(PROJECTION_ATTAINABLE,    1e-12)   /* δ_ε     ε      the least that tightening asks for */
BL_INT( DIAGONAL_PROBES,          8)       /* n_D     trial  products with random signs for the Hessian's diagonal, at each iterate */
BL_INT( DEPENDENT_ROWS,           32)      /* m_D     trial  the most noisy constraints on which one is taken to depend */
BL_INT( MANY_INNER_STEPS,         200)     /* n_a     trial  of CG or of a projection, after which the log says what would help */

/* Entries from products */
BL_INT( SAMPLED_ROWS,             4)       /* n_ρ     timing whose entries predict the cost of a pattern */
BL_REAL(SEARCH_ROOM,              4)       /* κ_ρ     trial  times the products so far, which a search for a pattern may take */
BL_REAL(CHECK_ROOM,               64)      /* κ_ρ′    ε      times the products' usual error, from which a miss may be a new entry */
BL_REAL(MEMORY_SHARE,             0.5)     /* κ_M′    timing of the machine's memory, which factors of recovered entries may take */

/* Products alone */
BL_INT( ROW_PROBES,               16)      /* n_σ     trial  products with random signs, for the lengths of the Jacobian's rows */
BL_REAL(UNEVEN_ROWS,              100)     /* κ_σ″    trial  ratio of their squares, beyond what those probes scatter by, from which projections are scaled */
BL_REAL(KRYLOV_FORCING,           0.1)     /* η_K     trial  relative residual of the Newton equations under MINRES */
BL_REAL(RESTORATION_FORCING,      1e-4)    /* η_K′    trial  the same in restoration, where no penalty asks for more */
BL_REAL(CENTRAL_SHARE,            0.1)     /* κ_K     trial  of the barrier's typical curvature: the least entry of its preconditioner */
BL_INT( CURVATURE_STEPS,          8)       /* n_K″    trial  of CG, in search of negative curvature before such a solve */
BL_REAL(MINRES_STEPS,             100)     /* n_K′    timing that such a solve is predicted to take */

/* Quasi-Newton matrices */
BL_REAL(DIAGONAL_MEMORY,          0.7)     /* γ_Q     trial  decay of the pairs that the first matrix's diagonal is fitted to */
BL_REAL(FORETOLD_SHARE,           2e-3)    /* κ_Q″    timing of a pair, in the first matrix's norm: if the matrix misses less, it adds no terms */
BL_INT( SMALL_ELEMENT,            10)      /* n_Q″    trial  variables, up to which a function has an element even if those are most */
BL_REAL(CLEAR_MISS,               4)       /* κ_Q‴    trial  times the bound on its errors, which an element's miss must be for an update */
BL_REAL(RANK_ONE_COSINE,          0.1)     /* κ_Q     trial  between a step and an element's miss, below which the update turns to Powell's */
BL_REAL(ELEMENT_MISS,             0.1)     /* κ_Q′    trial  of the slopes' change, by which the elements must miss a step for it to count */
BL_REAL(MISSES_PER_COLOUR,        2)       /* n_Q     trial  such steps for each gradient of a measurement, after which one is made */
BL_INT( MOST_CANCELLATIONS,       5)       /* n_Q′    trial  more steps than not in which the elements cancel the wide functions' curvature, before they merge */
BL_REAL(SHORTEST_REACH,           1e-4)    /* h_Q     trial  of a variable's size, for its differences; noise that is not yet known must not swamp them */
BL_REAL(LONGEST_REACH,            0.2)     /* h_Q′    trial  the same under heavy noise */

/* The state solver */
BL_REAL(STATE_TOLERANCE,          0.1)     /* ω_S     trial  relative residual of a solve, over the root of CG's condition number */
BL_REAL(STATE_LOOSEST,            2e-2)    /* ω_S′    trial  the most that it may be */
BL_REAL(STATE_TIGHTEST,           1e-10)   /* ω_S″    ε      and the least */
BL_REAL(GRADIENT_ERROR,           0.1)     /* κ_S     trial  of the reduced gradient, which the adjoint's error may add to it */
BL_INT( MOST_STATE_SOLVES,        100)     /* n_S′    trial  solves, in which their refinement must have lowered the residual */
BL_REAL(USEFUL_SOLVE,             0.1)     /* ω_u     trial  to this share, or the solve ends */
BL_INT( MOST_FURTHER_ROWS,        32)      /* n_F     timing constraints beyond the state equations, which cost a solve each */
BL_INT( MOST_CONJUGATES,          400)     /* n_c     timing directions that CG keeps, for its next to be conjugate to */
BL_REAL(CONJUGATE_ENTRIES,        2e7)     /* w_c     timing and their entries */
BL_REAL(DESCENT_DRIFT,            0.5)     /* κ_cj    trial  of a direction's descent: the change by conjugation that restarts CG */
BL_INT( MOST_RECYCLED,            800)     /* n_ad    timing adjoint solutions that are kept to precondition CG */
BL_REAL(RECYCLED_ENTRIES,         4e7)     /* w_ad    timing and their entries on one process, with those of their normals */
BL_REAL(RECYCLED_SHARE,           0.75)    /* κ_ad    trial  of that room, which they may fill before a run of CG */
BL_REAL(NORMAL_SHARE,             0.5)     /* κ_q     trial  of a step: if its normal part is more, it shows no reduced curvature */
BL_REAL(GRAM_TOLERANCE,           1e-4)    /* ω_G     trial  asked of solves that precondition the projections */
BL_REAL(REACH_SHARE,              1e-2)    /* κ_W     trial  of how far the design moves a state, squared: its least weight there */

/* Inexact evaluations */
BL_REAL(FIRST_ACCURACY,           1e-2)    /* a₀      trial  relative error that the first evaluations may have */
BL_REAL(ACCURACY_SHARE,           0.1)     /* κ_a     trial  of the relative KKT error, that later ones may have */
BL_REAL(ACCURACY_FALL,            0.1)     /* γ_a     trial  where the run makes no progress */
BL_REAL(FINEST_ACCURACY,          1e-13)   /* a_min   ε      the least that is asked for */
BL_INT( INEXACT_IDLE_STEPS,       5)       /* t_a     trial  without progress, which the accuracy is blamed for */

/* The direct step */
BL_REAL(RANK_ENTRIES,             1e5)     /* w_r     timing of its factors, up to which a solution by direct steps gets its rank */
BL_REAL(PIVOT_GUARD,              1e-11)   /* δ_g     trial  of its size, by which each pivot is kept from 0 */
BL_REAL(UNREFINED_GUARD,          1e-9)    /* δ_g′    ε      the same in CG's preconditioner, which nothing refines */
BL_REAL(PRECISE_GUARD,            1e-18)   /* δ_g″    ε      the same with 32 digits: near the root of their last */
BL_REAL(USUAL_CURVATURE,          3e-4)    /* h_g     trial  of the gradient: the least that a constraint's guard assumes */
BL_REAL(NEWTON_TOLERANCE,         1e-9)    /* ω_d     ε      relative residual of the Newton equations */
BL_INT( NEWTON_SOLVES,            12)      /* n_d     trial  with the factors, after which those count as singular */
BL_REAL(FULL_RANK_MISS,           1e-6)    /* ω_r     ε      of a random image; dependent constraints miss about 1/√m of it */
BL_INT( FULL_RANK_SOLVES,         2)       /* n_d′    ε      that may bring it there; more would solve for round-off */
BL_REAL(CORRECTION_TOLERANCE,     1e-4)    /* ω_c     trial  relative residual of a second-order correction */
BL_REAL(MULTIPLIER_TOLERANCE,     1e-8)    /* ω_y     ε      the same of the least-squares multipliers */
BL_REAL(CONSTRAINT_SHARE,         1e-6)    /* κ_G     trial  of |y|: the least weight of a constraint in that residual */
BL_REAL(PROXIMAL_SHARE,           1e-5)    /* κ_P     trial  of the error in stationarity, which is added to the Hessian */
BL_REAL(FIRST_SHIFT,              1e-4)    /* δ_w⁰    WB     of the gradient, added to a Hessian of the wrong inertia */
BL_REAL(FIRST_SHIFT_RISE,         100)     /* κ̄_w⁺   WB     of that shift, while none has ever served */
BL_REAL(SHIFT_RISE,               8)       /* κ_w⁺    WB     and afterwards */
BL_REAL(SHIFT_FALL,               3)       /* 1/κ_w⁻  WB     from the last that served */
BL_REAL(LARGEST_SHIFT,            1e20)    /* δ_max   trial  of the gradient */
BL_INT( PERSISTENT_SHIFTS,        10)      /* t_n     trial  shifted direct steps in a row, before one follows negative curvature */
BL_INT( INVERSE_ITERATIONS,       8)       /* n_i     trial  solves with the factors, for its direction */
BL_REAL(LEAST_STABILIZATION,      1e-8)    /* γ_min   ε      times the KKT error, on the constraints' diagonal */
BL_REAL(MOST_STABILIZATION,       1e-3)    /* γ_max   trial  beyond which it rises no more */
BL_REAL(STABILIZATION_RISE,       100)     /* γ_s     trial  each time that the equations prove singular */
BL_REAL(MOST_HASTE,               1e4)     /* κ_H     trial  by which lagging multipliers weaken the stabilization that the noise sets */
BL_REAL(HASTE_FALL,               1.3)     /* γ_H     trial  of that factor at each step; it holds if they lag at one in six */
BL_REAL(IDLE_NOISE,               3)       /* κ_I     trial  by which multipliers that balance nothing may amplify the noise */
BL_REAL(SHED_SHARE,               0.9)     /* γ_I     trial  of those, which a step takes away */
BL_REAL(DIRECT_MARGIN,            1e-6)    /* 1−τ_d   trial  the least of the way to a bound that a direct step leaves */
BL_REAL(SHORTEST_SHARE,           1e-5)    /* α_min   WMNO   a step that the bounds cut below this is not tried */
BL_INT( MOST_BACKTRACKS,          6)       /* i_max   trial  halvings, before the composite step takes over */
BL_INT( IDLE_DIRECT_STEPS,        3)       /* t_d     trial  without progress, after which it takes over too */
BL_REAL(LOWER_PENALTY_RISE,       0.1)     /* κ_π     CN     share of the way to the penalty that the last step needed */
BL_REAL(DAMPING_FACTOR,           4)       /* γ_D     trial  by which restoration's damping rises or falls */
BL_REAL(LEAST_DAMPING,            0x1p-13) /* κ_D     trial  to which that damping may fall from 1, once the violation stagnates */
BL_INT( SLOW_RESTORATION,         3)       /* t_v     trial  direct steps without the loss of γ_θ, after which restoration follows a valley */
BL_INT( VALLEY_CORRECTIONS,       10)      /* n_soc′  trial  the most second-order corrections of a step there */
BL_REAL(BLOCKED_GAIN,             1e-4)    /* κ_B     trial  of the residual: Newton's steps are given up when the bounds leave one less effect */
BL_REAL(NEWTON_GAIN,              0.5)     /* κ_N     trial  of the residual: a Gauss-Newton step that promises more is taken */
BL_REAL(TRACE_SHARE,              0x1p-13) /* ε^¼     ε      of its size: a variable's least length in those steps; B Bᵀ keeps half its digits */
BL_INT( WATCHDOG_STEPS,           15)      /* t_W     WB     of Newton's steps on the constraints without a gain, after which they are given up */

/* The projected step */
BL_INT( MOST_FACES,               4)       /* n_P     timing runs of CG in one step, each with the variables that are still free */
BL_INT( MOST_RELEASES,            20)      /* n_G     timing gradient steps after those */
BL_INT( RELEASE_PATIENCE,         2)       /* n_G′    timing of which this many in a row may free nothing */
BL_REAL(FACE_TOLERANCE,           3e-2)    /* ω_P     trial  relative residual of each */
BL_REAL(TRUNCATION,               0.5)     /* κ_NS    trial  of the mean gain of CG's steps, below which one with dear products is the last */
BL_REAL(QUADRATIC_MISS,           1e-3)    /* κ_N″    trial  distance of recent ratios from 1, within which f counts as quadratic */
BL_REAL(SEARCH_DECREASE,          0.01)    /* μ₀′     LM     share of the model's slope that a projected search must gain */
BL_INT( MOST_BISECTIONS,          30)      /* n_P′    ε      halvings in it */
BL_REAL(LEAST_BACKTRACK,          0.1)     /* α_P     trial  of a failed step, which the next trial keeps; a step below this share is given up */

/* Work, in passes over an entry of a sparse matrix, by which the methods are chosen */
BL_REAL(WORK_OF_CG,               8)       /* w_v     timing for each entry of a vector, in one step of CG */
BL_REAL(STEPS_WITH_FACTORS,       3)       /* n_f     timing of CG, that remain once there are factors */
BL_REAL(COMPOSITE_STEPS,          2)       /* n_b′    timing composite steps, which gain what one direct step does under the barrier */
BL_REAL(WORK_OF_ASSEMBLY,         12)      /* w_a     timing for each entry of the KKT matrix */
BL_REAL(WORK_OF_ANALYSIS,         40)      /* w_s     timing the same, for its ordering */
BL_REAL(WORK_OF_CALL,             2e4)     /* w_0     timing of any factorization */
BL_REAL(WORK_OF_MEMORY,           2e4)     /* w_m     timing that a step of CG may spend to keep its residuals orthogonal */
BL_REAL(SPARSE_FLOP,              0.4)     /* w_F     timing for each flop of a factorization by columns */
BL_REAL(DENSE_FLOP,               0.04)    /* w_F′    timing and by supernodes */
BL_REAL(PRECISE_FLOP,             2)       /* w_F″    timing and with 32 digits */
BL_REAL(DEAREST_PRECISION,        10)      /* κ_W′    timing times the usual factors: the most that those may cost */
BL_REAL(WORK_OF_BLOCKS,           6)       /* w_B     timing for each entry of a supernodal factor, beside its flops */
BL_REAL(WORK_OF_DISSECTION,       2000)    /* w_N     timing for each entry of a matrix, for its nested dissection */
BL_REAL(USUAL_FACTORIZATIONS,     15)      /* n_K     timing in a solve, which an ordering serves */
BL_REAL(SECONDS_OF_WORK,          1e-9)    /* t_w     timing that a unit of work takes, for max_time */

/* The barrier terms and the start */
BL_REAL(BARRIER_DAMPING,          1e-5)    /* κ_d     WB     linear term that holds back a variable with one bound */
BL_REAL(DUAL_RANGE,               1e10)    /* κ_Σ     WB     factor by which a dual may differ from μ over its distance */
BL_REAL(FIRST_DUAL,               10)      /* κ_z     trial  times μ over the variable's scale */
BL_REAL(FIRST_CENTRALITY,         100)     /* κ_z′    trial  times μ: the largest product of such a dual and its distance */
BL_REAL(WARM_CENTRALITY,          1e4)     /* κ_w     trial  times μ: the largest product of a given dual and its distance */
BL_REAL(COLD_PUSH,                1e-2)    /* κ₁      WB     of a bound's size, by which the start moves inside */
BL_REAL(SLACK_MARGIN,             0.25)    /* κ₂      trial  share of its range that a first slack may be inside a violated bound */
BL_REAL(RESTORATION_PUSH,         0.1)     /* κ₃      trial  of the typical residual, by which restoration's slacks move inside */
BL_REAL(COLD_MU,                  0.1)     /* μ₀      WB     in the scale of f */
BL_REAL(LEAST_MU_FALL,            1.5)     /* κ_μ′    trial  factor above its last value, from which μ still falls */
BL_REAL(WARM_SHARE,               5e-3)    /* κ_e     trial  of a warm start's KKT error, for its push and its μ */
BL_REAL(WARMEST,                  1e-8)    /* μ_w     ε      the least of either */
BL_REAL(PUSH_ENOUGH,              0.1)     /* κ₁′     trial  share of the push that spares a second evaluation */
BL_INT( START_TRIES,              3)       /* n₀      trial  points beside a start that cannot be evaluated */
BL_REAL(START_NUDGE,              1e-3)    /* d₀      trial  distance of the first, in scale factors */
BL_REAL(START_NUDGE_GROWTH,       10)      /* γ₀      trial  and of each next one */

/* The barrier parameter */
BL_INT( MU_MEMORY,                4)       /* l_max   trial  KKT errors, the largest of which a new one must beat */
BL_REAL(MU_PROGRESS,              0.9999)  /* κ_Φ     NWW    by this factor */
BL_REAL(MONOTONE_MU,              0.8)     /* κ_m     NWW    of the mean complementarity, where the monotone rule starts */
BL_REAL(MU_FALL,                  0.2)     /* κ_μ     WB     the least fall of the monotone rule */
BL_REAL(LEAST_CENTERING,          0.1)     /* σ₀      trial  of the mean complementarity after a full step; less near a solution */
BL_REAL(LEAST_PREDICTED,          0.01)    /* σ₁      trial  the same after a predictor; less once the KKT error is */
BL_REAL(HELD_SHARE,               0.1)     /* α_μ     trial  of a step, which counts where the radius held it back */
BL_REAL(INFEASIBILITY_SHARE,      0.3)     /* κ_y″    trial  of |y|ᵀ|r| for each bound: the least μ after a composite step */
BL_REAL(MU_RISE,                  10)      /* γ_μ     trial  the most that μ rises by in a step */
BL_REAL(SHORT_SHARE,              0.1)     /* α_s     trial  of a direct step: if the bounds allow less, it is short */
BL_INT( SHORT_STEPS,              3)       /* t_α     trial  such steps in a row, after which μ rises */
BL_REAL(RESTING_FRACTION,         0.5)     /* α_R     trial  restoration's μ falls only after a step cut less than this */
BL_REAL(RESTORATION_MU_RANGE,     1e-14)   /* κ_Rμ    ε      of its largest value, down to which it falls */
BL_REAL(TINY_MU,                  1e-30)   /* μ_min   ε      keeps μ over any distance a normal number */

/* Scaling */
BL_REAL(SCALE_TOLERANCE,          100)     /* K       trial  a scale factor within this factor of the right one is kept */
BL_REAL(SCALE_CHANGE,             3)       /* K′      trial  a proposal within this factor of every scale in use is not weighed */
BL_REAL(SMALL_CONSTRAINT,         0.1)     /* K_c     trial  a constraint below this size is scaled up */
BL_REAL(BALANCE_GAIN,             3)       /* b₁      trial  least fall of the imbalance: a factor of 20 in one variable */
BL_REAL(BALANCE_SHARE,            0.7)     /* b₂      trial  share of the imbalance that may remain */
BL_INT( EQUILIBRATIONS,           10)      /* n_E     trial  rounds that even out the influences */
BL_REAL(SIZE_BAND,                10.0)    /* K_E     trial  factor from its even scale, beyond which a size is an accident */
BL_INT( MOST_ACCIDENTS,           30)      /* n_A     trial  such sizes, beyond which they are a field */
BL_REAL(FIELD_SIZE,               10)      /* n_z     trial  variables at 0, beyond which they count as a field */
BL_REAL(SIZE_ACCURACY,            4)       /* K_p     trial  factor by which a size from random products may be off */
BL_REAL(GRADIENT_MEMORY,          0.7)     /* γ_g     trial  decay of the gradient's remembered size */
BL_INT( FIRST_RESCALING,          10)      /* k_s     trial  iteration of the first review; later ones are at doubling intervals */

/* Progress */
BL_REAL(LEAST_PROGRESS,           1e-9)    /* κ_p     trial  share of the violation whose loss counts as progress */
BL_REAL(ERROR_PROGRESS,           0.6)     /* γ_e     trial  factor in the KKT error; more than noise brings about again and again */
BL_INT( STALLED_STEPS,            30)      /* t_s     trial  iterations without progress */
BL_INT( SLOW_STEPS,               3)       /* t_l     trial  steps on the boundary of a small region */
BL_REAL(SMALL_RADIUS,             1e-2)    /* Δ_l     trial  that region's radius */
BL_REAL(CLEAR_VIOLATION,          5)       /* κ_x     trial  times its noise, above which a violation calls for restoration */
BL_REAL(COLUMN_RADIUS,            0.1)     /* Δ_c     trial  radius after scaling by the Jacobian's columns */
BL_REAL(VIOLATION_PROGRESS,       0.1)     /* γ_θ     trial  share of the violation whose loss ends its stagnation */
BL_INT( STAGNANT_STEPS,           15)      /* t_θ     trial  iterations without that, after which the violation stagnates */
BL_INT( STAGNANT_DIRECT_STEPS,    5)       /* t_θd    trial  the same for direct steps, which no radius holds back */
BL_INT( TRAPPED_RESTORATION,      20)      /* t_θ′    trial  the same, after which restoration is trapped */
BL_REAL(RESTORATION_GOAL,         0.1)     /* κ_resto trial  of the violation; each visit must end lower, or the phases could take turns for ever */
BL_REAL(REAL_GAIN,                0.01)    /* γ_f     trial  share of its gain so far, by which f really changes */
BL_INT( TRAPPED_STEPS,            200)     /* t_f     trial  steps on the boundary without that, after which a run is trapped */
BL_INT( STALLED_REJECTIONS,       120)     /* t_s′    trial  iterations without progress that end in a rejection */
BL_REAL(LOST_RADIUS,              1e-2)    /* κ_Δε    ε      share of the last bit of x, below which no step moves it */
BL_REAL(LEAST_EXTENT,             1e-10)   /* x_min   trial  the size of x that this assumes at 0 */
BL_REAL(MUCH_SHORTER,             0.02)    /* γ_n     trial  of the first rejected step, at which its error should have fallen */
BL_REAL(HARDLY_BETTER,            0.3)     /* γ_n′    trial  of the last error; one above this looks like noise */
BL_REAL(STIFFEST,                 1e5)     /* h_max   trial  scaled curvature that is believed, over the gradient */
BL_REAL(LARGEST_ROUNDOFF,         1e-10)   /* κ_r     trial  share of the merit function that may be round-off */
BL_REAL(NOTICED_NOISE,            0.01)    /* κ_N″    trial  of the residual, or of a step's change in f, from which noise is worth measuring */
BL_INT( DEFIANT_STEPS,            2)       /* t_N     trial  whose changes the derivatives cannot explain, before it is measured */
BL_REAL(NEAR_NOISE,               20)      /* κ_F′    trial  times their noise, within which residuals may be at the floor */
BL_REAL(AVERAGING_GAIN,           0.9)     /* γ_A     trial  to which twice the samples must lower a bound on the residuals */

/* Termination */
BL_REAL(COMPONENT_ROOM,           10)      /* κ_t     trial  times the tolerances, for each entry alone */
BL_REAL(RESTING_STEP,             0x1p-13) /* ε^¼     ε      relative Newton step of a warm start that is at rest, as for x⁴ */
BL_REAL(MOST_ROUNDOFF,            0x1p-13) /* ε^¼     ε      share of a scale factor that round-off may excuse */
BL_REAL(INFEASIBLE_CANCELLATION,  0x1p-15) /* κ_i     ε      of its terms, below which the violation's gradient is 0 */
BL_REAL(INFEASIBLE_FLATNESS,      0x1p-21) /* κ_i′    trial  the same, of the violation over a variable's size */
BL_INT( FRESH_SAMPLES,            16)      /* n_v     trial  the most that may confirm a violation; their level is then within a factor of about 2 */
BL_REAL(LOW_LEVEL_CHANCE,         1e-3)    /* p_v     trial  that those samples understate the noise of any constraint */
BL_REAL(SAMPLE_REACH,             0x1p-17) /* ε^⅓     ε      of a variable's size: beyond single precision's last bit, and too short to show curvature */
BL_INT( ACTIVE_SET_ROUNDS,        10)      /* n_A     trial  solves for the whole Newton step on the constraints, or for a certificate */
BL_REAL(CLEARLY_FLAT,             0.01)    /* κ_i″    trial  share of those two, below which no more steps need confirm it */
BL_INT( CURVATURE_PROBES,         2)       /* n_p     trial  random products; one can cancel in an entry by chance */
BL_INT( ROUNDOFF_STEPS,           8)       /* t_r     trial  iterations without progress before round-off is an excuse */
BL_INT( RESTING_STEPS,            3)       /* t_t     trial  steps without progress that confirm a candidate */
BL_INT( RESTING_STEPS_QUASI_NEWTON,20)      /* t_t′    trial  the same for a quasi-Newton matrix, which may be far too stiff */
BL_REAL(SECANT_REACH,             0.1)     /* d_q     trial  relative step whose secant speaks of this point's curvature */
BL_REAL(SECANT_MEMORY,            0.7)     /* γ_q     trial  decay of that curvature */
BL_REAL(HESSIAN_REUSE,            1e-4)    /* d_h     trial  relative move after which the last Hessian still serves the test */
BL_REAL(LARGE_MULTIPLIERS,        100)     /* s_max   WB     over the gradient, in the scales */
BL_REAL(KANTOROVICH,              1e-4)    /* κ_h     trial  Aᵀy may change by its root, of the gradient, as the constraints are met */
BL_REAL(BLOWN_MULTIPLIERS,        1e7)     /* κ_y′    trial  over the gradient: a run does not wait for its claim */
BL_REAL(FIRST_REGULARIZATION,     1e-2)    /* t₀      trial  of a degenerate constraint's scale, by which its bounds move */
BL_REAL(REGULARIZATION_FALL,      1e-2)    /* κ_t′    trial  of that move, from one problem to the next */
BL_REAL(RELAXATION_SHARE,         0.1)     /* κ_t″    trial  of feas_tol, by which a slack may pass its bound */
BL_INT( REGULARIZED_STEPS,        100)     /* t_R     trial  the most for a problem on the way */
BL_INT( MOST_PATHS,               4)       /* n_R     trial  of regularized problems */
BL_INT( MOST_ESCAPES,             10)      /* n_e     trial  from saddles */
BL_INT( FEWEST_CURVATURE_STEPS,   8)       /* n_s     timing of CG, in search of negative curvature */
BL_INT( MOST_CURVATURE_STEPS,     100)     /* n_s′    timing the same, where they are cheap */
BL_REAL(CURVATURE_SHARE,          0.25)    /* κ_s′    timing of the run's iterations, where each costs a gradient */
BL_INT( ESCAPE_LENGTHS,           6)       /* n_e′    trial  each a quarter of the last */
BL_REAL(ESCAPE_GAIN,              1e-9)    /* κ_g     trial  of the merit function; less is no other solution */
BL_INT( ESCAPE_DIRECTIONS,        4)       /* n_r     trial  random ones, where the violation's curvature is 0 */
BL_REAL(KINK_DISTANCE,            1e-7)    /* d_k     trial  beyond where a run stalls, and too short for curvature to show */
BL_REAL(POLISH_ROOM,              10)      /* κ_b     trial  bound on the gradient's size over the curvature */

/* The search on fitted models */
BL_REAL(WORK_OF_SAMPLE,           2e7)     /* w_E     timing operations that an evaluation is taken to cost: about a millisecond */
BL_REAL(DIFFERENCED_SAMPLES,      4)       /* K_E     trial  that differences take for each one of the models' */
BL_REAL(WORK_OF_FIT,              3e5)     /* w_F     timing of any fit */
BL_REAL(WORK_OF_KERNEL,           30)      /* w_K     timing for each pair of its samples */
BL_REAL(WORK_OF_ROW,              3e4)     /* w_R     timing for each variable, of a constraint's part in the steps and its choice of samples */
BL_REAL(FITS_PER_PROBE,           1.5)     /* n_P     timing fits' worth of work, for each output and round of probes */
BL_REAL(FITS_PER_SWEEP,           18)      /* n_P′    timing and for each sweep */
BL_REAL(HOLDING_SHARE,            0.33)    /* κ_H     timing of that, which an inequality takes, as most do not hold */
BL_INT( FULL_MEMORY,              200)     /* m_Q     timing quasi-Newton pairs, which stand for a full matrix of up to half as many variables */
BL_INT( STORED_POINTS,            1000)    /* N_S     timing samples that the store keeps, or two clouds if more */
BL_INT( FITTED_POINTS,            80)      /* N_F     timing and 4n more: the most that a fit uses */
BL_INT( FITTED_SURPLUS,           30)      /* N_F′    trial  beyond 1.5 for each coefficient of a quadratic */
BL_REAL(FIRST_SPACING,            0.2)     /* h₀      trial  of its length, by which the first samples move a variable */
BL_REAL(LARGEST_BOX,              1.0)     /* Δ_M     trial  radius, beyond which the lengths grow in its place */
BL_REAL(SEEN_NOISE,               10.0)    /* κ_n     trial  standard deviations, by which they must change some output */
BL_REAL(DOMINANCE,                100.0)  /* κ_d′    trial  times the median change, beyond which a variable is sampled again, nearer */
BL_REAL(ROUGH_SHARE,              0.01)    /* κ_3     trial  of the cubic terms' variance, which no polynomial explains */
BL_REAL(REACH_SPREAD,             2.5)     /* σ_λ     trial  standard deviation of the logarithm of the reach, beforehand */
BL_REAL(LEAST_COUPLING,           0.0001)  /* w_min   trial  of the variance of mixed terms over that of the others */
BL_REAL(NOISE_EVIDENCE,           3.0)     /* κ_σ     trial  logarithm of the odds against noise that nobody expects */
BL_REAL(LONG_ROUNDOFF,            10000.0) /* κ_σ′    trial  times ε and the terms: the round-off of a long computation */
BL_REAL(CONFIDENCE,               2.0)     /* z       trial  standard deviations in a bound */
BL_REAL(SURPRISE,                 4.0)     /* z′      trial  in a miss, after which an output's prior is chosen afresh */
BL_REAL(OUTLIER,                  10.0)    /* z″      trial  in a miss, after which it may be a step in the function */
BL_REAL(STRAY,                    3.0)     /* z‴      trial  in the miss of a far sample, beyond which it loses weight */
BL_REAL(JUMP_REACH,               3.0)     /* d_J     trial  times a line's length, within which a jump confirms noise after all */
BL_INT( JUMP_BISECTIONS,          10)      /* n_J     trial  halvings of the way to a jump, after which it counts as a step in the function */
BL_REAL(JUMP,                     100.0)   /* κ_J     trial  times the usual change: a miss that counts as a failed point */
BL_REAL(DEPENDENCE,               6.0)     /* κ_D     trial  times its gradient's error, within which a constraint depends on others */
BL_REAL(MOST_DOUBT,               0.03)    /* κ_D′    trial  of its gradient, which that may be at most */
BL_INT( MODEL_REPEATS,            4)       /* n_R     timing of the composite step on the models */
BL_REAL(LENGTH_BAND,              10.0)    /* K_ℓ     trial  factor in a variable's curvature, beyond which its length changes */
BL_REAL(LENGTH_CHANGE,            1.5)     /* γ_ℓ     trial  at each fit */
BL_REAL(LEAST_INFLUENCE,          0.01)    /* κ_ℓ     trial  share in every output, below which a length grows */
BL_REAL(PROBE_RISE,               5.0)     /* κ_p′    trial  noise levels, by which a probe is to change the Lagrangian */
BL_REAL(OPEN_GAIN,                100.0)   /* κ_o     trial  noise levels that may be gained along a direction which counts as open */
BL_REAL(FLAT_REACH,               3.0)     /* κ_F     trial  times a variable's size, over which a direction without a rise is flat */
BL_INT( LINE_TEST_POINTS,         6)       /* n_T     trial  close to the centre, which test whether noise is still there */
BL_REAL(LINE_TEST_SHARE,          0.1)    /* κ_T     trial  of the distance of the near samples, over which they lie */
BL_REAL(PERSISTENT_SHARE,         0.2)    /* κ_T′    trial  of the noise, which they must show */
BL_INT( FEWEST_HALVINGS,          5)       /* n_h     trial  of a line's roughest interval, after which smooth terms are gone */
BL_INT( KINK_HALVINGS,            7)       /* n_k     trial  after which a kink leaves under half of κ_T′ times its scatter */
BL_INT( MOST_HALVINGS,            10)      /* n_h′    trial  so that noise has six draws to show itself */
BL_INT( UNCOUNTED_HALVINGS,       20)      /* n_h‴    trial  more, towards the line's start, which reach a millionth of the interval */
BL_INT( MOST_WALL_TESTS,          3)       /* n_W     timing bisections across an inequality, in one search */
BL_INT( MOST_BISECTED,            3)       /* n_h″    timing outputs of one line that get a bisection of their own */
BL_REAL(EXPLAINED_SHARE,          0.1)     /* κ_h     trial  of the residual, which two more degrees of the trend may leave */
BL_REAL(CLIFF_SHARE,              0.1)     /* κ_h′    trial  of |f| + κ_h′|f₀|: a lone jump that is no noise */
BL_REAL(IDLE_SCATTER,             0.01)    /* κ_i     trial  of its range, which a row of round-off leaves unexplained */
BL_REAL(ORDERS_AGREE,             4.0)     /* κ_M     MW     factor, within which noise leaves the same scatter at the next degree */
BL_REAL(CONFIRMED_ROOM,           3.0)     /* κ_T″    trial  times the confirmed noise, up to which a fit's is believed */
BL_REAL(FAR_GAIN,                 100.0)   /* κ_T‴    trial  noise levels of gain, after which it is tested again */
BL_REAL(FAR_PLACE,                0.3)     /* d_T     trial  of a variable's length, beyond which only the lowest noise that was seen counts */
BL_INT( PRIOR_PERIOD,             6)       /* t_π     timing fits between moves of an inactive constraint's prior */
BL_REAL(MODEL_GOOD_RATIO,         0.7)     /* η_M     trial  above this ratio the box grows */
BL_REAL(MODEL_FAIR_RATIO,         0.3)     /* η_M′    trial  above this the next step needs no probe */
BL_REAL(SWEPT_FAIR_RATIO,         0.5)     /* η_M″    trial  below this it shrinks, between sweeps */
BL_REAL(FAILED_SLACK,             0.1)     /* κ_f     trial  of its slack, which an inequality keeps after a failed point */
BL_REAL(PROBE_SHARE,              0.5)     /* κ_h′    trial  of the radius: the shortest probe */
BL_REAL(PROBE_WORTH,              2.0)     /* κ_w′    trial  times a step's gain, which the directions must leave open for a probe */
BL_INT( PROBE_BATCH,              8)       /* n_B     trial  variables for each further probe of a round */
BL_REAL(SETTLING,                 3.0)     /* γ_S     trial  by which the radius falls while no step is worth taking */
BL_REAL(WORTHWHILE,               0.25)    /* κ_g′    trial  of the goal for the gap, which a step must promise */
BL_REAL(CLAIM_ROOM,               3.0)     /* κ_C     trial  noise levels, within which a claim under check may be */
BL_REAL(NEAR_FLOOR,               5.0)     /* κ_N′    trial  times the goal: a gap from which on samples count as averaging */
BL_INT( MOST_POLISHES,            4)       /* n_o     trial  rounds that do not halve the residuals, after which round-off is blamed */
BL_REAL(SLOPE_STEP,               1e-7)    /* h_λ     trial  of its length, for the differences that give the last multipliers */
BL_INT( PATIENCE,                 12)      /* t_P     trial  samples without progress, for each variable and three more */
BL_INT( MOST_PATIENCES,           8)       /* t_P′    trial  times that, in all */
BL_REAL(DIVERGENCE,               100000000.0) /* κ_∞     ε      growth of x, without which no problem is unbounded */
BL_REAL(LEAST_ENTRY,              1e-3)    /* κ_S     trial  of an output's largest change, which each of a few variables must make to be its only ones */
BL_REAL(NEWEST_SHARE,             0.9)     /* κ_N″    trial  of a cloud that determines no quadratic, which the newest samples fill */
BL_REAL(METRIC_FLOOR,             0.1)     /* κ_W     trial  of the mean curvature, which the metric of a Hessian's change adds to each */
BL_REAL(EDGE_ERROR,               0.1)     /* κ_e″    trial  of the slope along an edge, within which one sample serves for a pair */
BL_INT( POOLED_LINES,             8)       /* n_L     trial  whose scatter makes a sweep's noise level */
BL_REAL(ENOUGH_SHARE,             0.01)    /* κ_E     trial  of gap_tol, below which a whole step's gain ends the main iteration */

/* The verdict */
BL_REAL(TOLERATED_GAP,            100)     /* κ_G′    trial  times opt_tol: the share of f, or of its fall, that an exact problem may miss */
BL_REAL(AMPLIFICATION,            10)      /* κ_a′    trial  times the gradient, from which the terms of Aᵀy amplify the noise */
BL_REAL(UNDETERMINED,             0.3)     /* κ_a″    trial  of the multipliers, by which the Jacobian's errors may move them */
BL_REAL(SCALE_NOISE,              1e-2)    /* κ_e′    trial  of the gradient's size, which its error may be over a scale that a walk has found */
BL_REAL(FARTHEST_WALK,            1e10)    /* d_∞     ε      times a variable's size: a walk ends there, with six digits of the start left */
BL_REAL(LENGTH_GROWTH,            10)      /* γ_w     timing of the moves of the variables that have not answered */
BL_REAL(WALK_GROWTH,              4)       /* γ_w′    timing of the steps along a line, which still meet two thirds of a parabola's depth */
BL_REAL(PINNED_SHARE,             1e-3)    /* κ_w″    trial  of its move that the constraints leave a variable, below which they pin it */
BL_REAL(ULPS_OF_MOVE,             1e3)     /* κ_u     ε      last bits of a variable, by which its first move changes it at least */
BL_INT( MOST_WALK_ROUNDS,         30)      /* n_w     ε      of those moves, which reach d_∞ from ε */
BL_INT( LEAST_WALK_POINTS,        200)     /* n_w′    timing that single variables may cost, beyond as many as the run has */
BL_INT( MOST_VALLEY_STEPS,        30)      /* n_v     timing of CG, each for a gradient, in search of a valley */
BL_REAL(VALLEY_SHARE,             0.03)    /* κ_V     ε      length left of a draw; a valley's part is less one time in 25 */
BL_INT( MOST_REFUTATIONS,         10)      /* n_C′    trial  of a claim, after which the run has stalled */

/* Sensitivities */
BL_REAL(SETTLED_CHANGE,           1e-5)    /* ω_σ     ε      relative change of a solve, by a step or a correction, whose square is lost in round-off */
BL_REAL(SINGULAR_CHANGE,          0.25)    /* ω_σ′    ε      and from which the matrix counts as singular: half of what a double root shows */
BL_INT( MOST_SINGULAR_ROUNDS,     3)       /* n_σ′    trial  Newton steps in a row with such a change */
BL_INT( MOST_SETTLING_ROUNDS,     20)      /* n_σ     timing Newton steps in all, each with its factors */
BL_REAL(ERROR_ROOM,               3)       /* κ_σ     ε      standard deviations: of a margin that is sure, and in the error that is reported */
BL_REAL(TERM_ROUNDOFF,            16)      /* κ_σ′    ε      last bits of its terms, that a function or a gradient may lose */
BL_REAL(CLEAR_MARGIN,             1e3)     /* κ_σ″    ε      over one draw of the errors, which is that much too small once in as many times */
BL_INT( MOST_ERROR_DRAWS,         8)       /* n_σ″    ε      of those; their root mean square is under half the true one in 2% of cases */
BL_INT( SETUP_SOLVES,             5)       /* n_σ‴    timing that the first sensitivity takes, which entries would spare CG */
BL_REAL(LONGEST_DIFFERENCE,       0.1)     /* h_σ     trial  of its size, by which a variable moves for a difference of gradients */
BL_REAL(DIFFERENCE_FALL,          4)       /* γ_σ     timing between the steps that are tried for those */
/* clang-format on */

#endif
