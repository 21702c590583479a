/* The method's tuning parameters. Each row has a name, a value, a symbol, a source and a
 * meaning. docs/method.md and its pages use the symbols, which are unique; a constant that no page
 * prints needs none, and has "-". Enumerations, array sizes, format codes, mathematical constants
 * and the block or register sizes of kernels tune no method, and stay beside their code.
 * The sources are:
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

#include <float.h>

#define BL_REAL(name, value) static const double name = value;
#define BL_INT(name, value) enum { name = (value) };

/* clang-format off */
/* The acceptance test and the penalty */
BL_REAL(PI_0,                     0.1)     /* π₀      SN     a step is accepted above this ratio */
BL_REAL(PI_1,                     0.3)     /* π₁      SN     share of the predicted reduction that feasibility must supply */
BL_REAL(SUM_ROUNDOFF,             4)       /* κ_ε     trial  times ε |f|: the round-off in a short sum */
BL_REAL(SUM_ROUNDOFF_GROWTH,      0.1)     /* κ_ε′    trial  and what the root of its length adds */
BL_REAL(ZETA,                     0.8)     /* ζ       SN     the normal step's share of the radius */
BL_REAL(TAU,                      2.0)     /* τ       SN     factor that moves a radius or the penalty */
BL_REAL(LARGEST_PENALTY,          1e100)   /* ν_max   ε      its square stays finite */
BL_REAL(FIRST_PENALTY_SHARE,      1e-2)    /* κ_ν     trial  of the gradient, which stands for ‖y‖ in a penalty where y is smaller */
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
BL_REAL(GOOD_RATIO,               0.4)     /* η₁      trial  above this ratio the radius grows by τ */
BL_REAL(VERY_GOOD_RATIO,          0.9)     /* η₂      trial  and above this by τ² */
BL_REAL(POOR_RATIO,               -1)      /* η₀      trial  a rejection below this ratio shrinks the radius more */
BL_REAL(STRONG_SHRINK,            0.25)    /* γ₁      trial  of the step, after such a ratio, a second rejection or a step that does not fit */
BL_REAL(BLOCKED_FRACTION,         0.25)    /* α_Δ     trial  a step that the bounds cut below this share narrows the region */
BL_REAL(MOST_NARROWING,           0.1)     /* γ_b     trial  the most that the radius then shrinks by */
BL_INT( CAUTIOUS_STEPS,           2)       /* t_Δ     trial  steps of slow growth after a rejection */
BL_REAL(RESTART_RADIUS,           0.05)    /* κ_R     trial  times the size of x, for a system after its restart */
BL_REAL(RESTART_GAIN,             0.5)     /* γ_R     trial  of a saved point's violation, which a later point must get below to replace it */
BL_REAL(RESTART_GROWTH,           1.1)     /* γ_r     trial  of the largest radius after a restart; doubles in seven steps */
BL_REAL(RESTORATION_REACH,        10)      /* -       trial  times the size of x, for restoration's first; with no objective a long step passes too easily */

/* The composite step */
BL_REAL(NORMAL_FRACTION,          0.9)     /* τ_n     trial  of the way to a bound, for the normal step */
BL_INT( RESTORATION_RADII,        6)       /* n_Δ     trial  ever smaller ones, for a restoration step that meets the bounds */
BL_REAL(NEGLIGIBLE_VIOLATION,     0.1)     /* κ_v     trial  share of feas_tol, below which a violation counts as none */
BL_REAL(NEGLIGIBLE_COST,          100)     /* κ_v′    trial  times opt_tol |f|, which such a violation may cost f */
BL_REAL(WIDEST_MARGIN,            0.01)    /* 1−τ_min WB     of the way to a bound, which a step of x or of a dual leaves; less near a solution */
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
BL_INT( CG_SLOW,                  20)      /* n_cg    trial  steps that a run of CG is taken to need; as many call for the diagonal preconditioner */
BL_INT( CG_SLOW_IF_DIAGONAL,      5)       /* n_cg′   trial  that call for it where the Hessian is diagonal, under the barrier */
BL_REAL(LOOSE_SLACK,              1e8)     /* -       ε      a slack this loose leaves its constraint no say in the step */
BL_REAL(LEAST_CURVATURE,          1e-4)    /* h_min   trial  of the typical one, so at most 100 times the typical room */
BL_REAL(PROJECTION_LOOSEST,       1e-5)    /* δ_max   trial  relative error of an iterative projection */
BL_REAL(PROJECTION_DEFAULT,       1e-10)   /* δ₀      trial  the same, before an iterate has asked for one */
BL_REAL(PROJECTION_TIGHTEST,      1e-6)    /* δ_min   trial  the same near a solution */
BL_REAL(PROJECTION_SHARE,         1e-2)    /* κ_δ     trial  of the KKT error's root, or of the noise */
BL_REAL(PROJECTION_TIGHTENING,    1e-2)    /* γ_δ     trial  after a step has left the null space */
BL_REAL(PROJECTION_ATTAINABLE,    1e-12)   /* δ_ε     ε      the least error that a projection is asked for */
BL_INT( DIAGONAL_PROBES,          8)       /* n_D     trial  products with random signs for the Hessian's diagonal; the last estimate counts as many */
BL_INT( DEPENDENT_ROWS,           32)      /* m_D     trial  the most noisy constraints on which one is taken to depend */
BL_INT( MANY_INNER_STEPS,         200)     /* n_a     trial  of CG or of a projection, after which the log says what would help */
BL_REAL(LARGEST_ROW_DOUBT,        0.1)     /* -       trial  of a row's length, which the rank may put down to noise; its errors are worst cases */
BL_REAL(CONSTANT_HESSIAN_MISS,    1e3 * DBL_EPSILON) /* -       ε      of its terms, within which old entries of the Hessian must foretell the gradient */

/* Entries from products */
BL_INT( SAMPLED_ROWS,             4)       /* n_ρ     timing whose entries predict the cost of a pattern */
BL_REAL(SEARCH_ROOM,              4)       /* κ_ρ     trial  times the products so far, which a search for a pattern may take */
BL_REAL(CHECK_ROOM,               64)      /* κ_ρ′    ε      times the products' usual error, from which a miss may be a new entry */
BL_REAL(MEMORY_SHARE,             0.5)     /* κ_M′    timing of the machine's memory, which factors of recovered entries may take */
BL_REAL(ENTRY_BYTES,              100)     /* -       timing that a recovered entry takes in the colourings, the solve's matrices and its copies */
BL_REAL(PATTERN_REACH,            1e-3)    /* -       trial  of its size, by which a variable moves to where a pattern is sought */
BL_REAL(ENTRIES_ROOM,             2)       /* n_b″    timing times a matrix's products, which its entries may cost once the pattern is known */
BL_REAL(NEAR_SOLUTION,            1e-2)    /* θ_n     trial  KKT error, below which a change of form keeps y and μ */
BL_REAL(EARLY_STEPS,              15)      /* t_E     trial  up to which an infeasible run takes its last start again after such a change */

/* Products alone */
BL_INT( ROW_PROBES,               16)      /* n_ρ′    trial  products with random signs, for the lengths of a matrix's rows */
BL_REAL(UNEVEN_ROWS,              100)     /* κ_ρ″    trial  ratio of their squares, beyond what those probes scatter by, from which projections are scaled */
BL_REAL(KRYLOV_FORCING,           0.1)     /* η_K     trial  relative residual of the Newton equations under MINRES */
BL_REAL(RESTORATION_FORCING,      1e-4)    /* η_K′    trial  the same in restoration, where no penalty asks for more */
BL_REAL(CENTRAL_SHARE,            0.1)     /* κ_K     trial  of the barrier's typical curvature: the least entry of its preconditioner */
BL_INT( CURVATURE_STEPS,          8)       /* n_K″    trial  of CG, in search of negative curvature before such a solve */
BL_REAL(MINRES_STEPS,             100)     /* n_K′    timing that such a solve is predicted to take */
BL_INT( SIZE_PROBES,              3)       /* -       trial  random products, for the sizes of the Jacobian's rows or columns */
BL_REAL(DIAGONAL_AGREEMENT,       1e-9)    /* -       ε      relative difference of probes that show a diagonal matrix */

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
BL_INT( FULL_MEMORY,              200)     /* m_Q     timing pairs that are kept with no gradient, which stand for a full matrix of up to half as many variables */
BL_REAL(SLOPE_ROUNDOFF,           8 * DBL_EPSILON) /* -       ε      of a slope, which its change may be by round-off */

/* The state solver */
BL_REAL(STATE_TOLERANCE,          0.1)     /* ω_S     trial  relative residual of a solve, over the root of CG's condition number */
BL_REAL(STATE_LOOSEST,            2e-2)    /* ω_S′    trial  the most that it may be, and that one call is asked for */
BL_REAL(STATE_TIGHTEST,           1e-10)   /* ω_S″    ε      and the least; its root, for one refinement of the adjoint */
BL_REAL(GRADIENT_ERROR,           0.1)     /* κ_S     trial  of the reduced gradient, which the adjoint's error or CG's residual may be */
BL_INT( MOST_STATE_SOLVES,        100)     /* n_S′    trial  solves, in which their refinement must have lowered the residual */
BL_REAL(USEFUL_SOLVE,             0.1)     /* ω_u     trial  to this share, or the run ends */
BL_INT( MOST_FURTHER_ROWS,        32)      /* n_F     timing constraints beyond the state equations, which cost a solve each */
BL_REAL(DEPENDENT_NORMAL,         1e-10)   /* -       ε      of its length, below which what the others leave of such a constraint is round-off */
BL_INT( MOST_CONJUGATES,          400)     /* n_c     timing directions that CG keeps, for its next to be conjugate to */
BL_REAL(CONJUGATE_ENTRIES,        2e7)     /* w_c     timing and their entries */
BL_INT( FEWEST_CONJUGATES,        4)       /* -       trial  directions that it keeps, however long they are */
BL_REAL(DESCENT_DRIFT,            0.5)     /* κ_cj    trial  of a direction's descent: the change by conjugation that restarts CG */
BL_INT( MOST_RECYCLED,            800)     /* n_ad    timing adjoint solutions that are kept to precondition CG */
BL_REAL(RECYCLED_ENTRIES,         4e7)     /* w_ad    timing and their entries on one process, with those of their normals */
BL_REAL(RECYCLED_SHARE,           0.75)    /* κ_ad    trial  of that room, which they may fill before a run of CG */
BL_REAL(DEPENDENT_RECYCLED,       1e-12)   /* -       ε      of its square, which a new one must keep; Gram-Schmidt leaves errors of the root */
BL_REAL(NORMAL_SHARE,             0.5)     /* κ_q     trial  of a step: if its normal part is more, it shows no reduced curvature */
BL_REAL(GRAM_TOLERANCE,           1e-4)    /* ω_G     trial  asked of solves that precondition the projections */
BL_REAL(REACH_SHARE,              1e-2)    /* κ_W     trial  of how far the design moves a state, squared: its least weight there */
BL_INT( REACH_PROBES,             2)       /* -       trial  solves that measure how far that is */
BL_INT( ROUGH_REFINEMENTS,        3)       /* -       trial  passes that refine an adjoint or a step from rough solves */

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
BL_REAL(USUAL_CURVATURE,          3e-4)    /* h_g     trial  of the gradient: the least curvature that is assumed, as by a constraint's guard */
BL_REAL(NEWTON_TOLERANCE,         1e-9)    /* ω_d     ε      relative residual of the Newton equations; their products need be no better */
BL_INT( NEWTON_SOLVES,            12)      /* n_d     trial  with the factors in one solve, after which those count as singular */
BL_REAL(FULL_RANK_MISS,           1e-6)    /* ω_r     ε      of a random image; dependent constraints miss about 1/√m of it */
BL_INT( FULL_RANK_SOLVES,         2)       /* n_d′    ε      that may bring it there; more would solve for round-off */
BL_REAL(CORRECTION_TOLERANCE,     1e-4)    /* ω_c     trial  relative residual of a second-order correction */
BL_REAL(MULTIPLIER_TOLERANCE,     1e-8)    /* ω_y     ε      the same of the least-squares multipliers, and of other solves beside Newton's */
BL_REAL(CONSTRAINT_SHARE,         1e-6)    /* κ_G     trial  of |y|: the least weight of a constraint in that residual */
BL_REAL(PROXIMAL_SHARE,           1e-5)    /* κ_P     trial  of the error in stationarity, which is added to the Hessian */
BL_REAL(FIRST_SHIFT,              1e-4)    /* δ_w⁰    WB     of the gradient, added to a Hessian of the wrong inertia */
BL_REAL(FIRST_SHIFT_RISE,         100)     /* κ̄_w⁺   WB     of that shift, while none has ever served */
BL_REAL(SHIFT_RISE,               8)       /* κ_w⁺    WB     and afterwards */
BL_REAL(SHIFT_FALL,               3)       /* 1/κ_w⁻  WB     from the last that served */
BL_REAL(LARGEST_SHIFT,            1e20)    /* -       trial  of the gradient */
BL_INT( PERSISTENT_SHIFTS,        10)      /* t_n     trial  shifted direct steps in a row, before one follows negative curvature */
BL_INT( INVERSE_ITERATIONS,       8)       /* n_i     trial  solves with the factors, for its direction */
BL_REAL(LEAST_STABILIZATION,      1e-8)    /* γ_min   ε      times the KKT error, on the constraints' diagonal */
BL_REAL(MOST_STABILIZATION,       1e-3)    /* γ_max   trial  beyond which it rises no more */
BL_REAL(STABILIZATION_RISE,       100)     /* γ_s     trial  each time that the equations prove singular */
BL_REAL(MOST_HASTE,               1e4)     /* κ_H     trial  by which lagging multipliers weaken the stabilization that the noise sets */
BL_REAL(HASTE_RISE,               4)       /* γ_H′    trial  of that factor, at each step where they lag */
BL_REAL(HASTE_FALL,               1.3)     /* γ_H     trial  and at each other step; it holds if they lag at one in six */
BL_REAL(IDLE_NOISE,               3)       /* κ_I     trial  by which multipliers that balance nothing may amplify the noise */
BL_REAL(SHED_SHARE,               0.9)     /* γ_I     trial  of those, which a step takes away */
BL_REAL(DIRECT_MARGIN,            1e-6)    /* 1−τ_d   trial  the least of the way to a bound that a direct step leaves */
BL_REAL(SHORTEST_SHARE,           1e-5)    /* α_min   WMNO   a step that the bounds cut below this is not tried */
BL_INT( MOST_BACKTRACKS,          6)       /* i_max   trial  halvings, before the composite step takes over */
BL_INT( IDLE_DIRECT_STEPS,        3)       /* t_d     trial  without progress, after which it takes over too */
BL_REAL(LOWER_PENALTY_RISE,       0.1)     /* κ_π     CN     share of the way to the penalty that the last step needed */
BL_REAL(DAMPING_FACTOR,           4)       /* γ_D     trial  by which a direct step's damping rises, and restoration's falls */
BL_REAL(NOISE_DAMPING_FALL,       2.0)     /* -       trial  by which the damping against noise falls after a whole step */
BL_REAL(LEAST_DAMPING,            0x1p-13) /* κ_D     trial  to which restoration's may fall from 1, once the violation stagnates */
BL_INT( SLOW_RESTORATION,         3)       /* t_v     trial  direct steps without the loss of γ_θ, after which restoration follows a valley */
BL_INT( VALLEY_CORRECTIONS,       10)      /* n_soc′  trial  the most second-order corrections of a step there */
BL_REAL(BLOCKED_GAIN,             1e-4)    /* κ_B     trial  of the residual: Newton's steps are given up when the bounds leave one less effect */
BL_REAL(NEWTON_GAIN,              0.5)     /* κ_N     trial  of the residual: a Gauss-Newton step that promises more is taken */
BL_REAL(NEWTON_REMAINDER,         0.5)     /* κ_N‴    trial  of the violation: Newton's whole step is stuck if it leaves more */
BL_REAL(RESTORATION_RATIO_GAP,    0.2)     /* -       trial  distance of the ratio from 1, within which restoration's model has predicted well */
BL_REAL(TRACE_SHARE,              0x1p-13) /* -       ε      ε^¼ of its size: a variable's least length in Newton's steps; B Bᵀ keeps half its digits */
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
BL_REAL(BOUNDARY_SHARE,           0.8)     /* -       trial  of the radius, from which the step counts as on the boundary */

/* Linear algebra */
BL_INT( GMRES_PASSES,             20)      /* -       timing of GMRES, before it restarts or ends */
BL_INT( MOST_REFINEMENTS,         12)      /* -       trial  passes of refinement in one projection */
BL_INT( SHORTEST_DENSE,           80)      /* -       timing entries of a column that counts as dense */
BL_INT( SHORTEST_PIECE,           10)      /* -       timing entries of a piece that is cut from it */
BL_REAL(TIE_WEIGHT,               1e5)     /* -       trial  in least squares, of the rows that tie the pieces; they must hold even where B v = b cannot */
BL_INT( WIDEST_BORDER,            16)      /* -       timing dense columns that are left out, for updates to bring back */
BL_REAL(BORDER_DENSITY,           0.25)    /* -       timing of their rows, which such columns must fill */
BL_REAL(BORDER_SHIFT,             0x1p-26) /* -       ε      of the diagonal, for rank that only they give */
BL_REAL(BORDER_CONTRACTION,       1e-4)    /* -       trial  of the error: the most that a pass of refinement may then leave */
BL_REAL(Q_COLUMN_FLOPS,           5e3)     /* -       timing that SPQR with Q spends on any column */
BL_REAL(CHEAP_Q_FLOPS,            1.5e6)   /* -       timing in all, up to which that method comes first */
BL_REAL(BANDED_FLOPS,             16)      /* -       timing for each entry, up to which rows keep their order */
BL_REAL(SOLVES_PER_ITERATION,     10)      /* -       timing that a projector's factors are predicted to serve */

/* Threads */
BL_INT( THREADED_SIZE,            2000)    /* -       timing variables and constraints, beyond which a solve starts threads */
BL_INT( SHORTEST_PART,            100000)  /* -       timing entries of a vector for each thread; fewer are done in one core's cache before they could move */
BL_REAL(THREADED_HEIGHT,          500)     /* -       timing flops for an entry of a factor, about a block's height, from which it gets threads */
BL_INT( SUBTREE_TRIALS,           30)      /* -       timing sizes of subtree that are tried, to deal a factor out to threads */
BL_REAL(SUBTREE_SHRINK,           0.8)     /* -       timing from each such size to the next */
BL_REAL(SUBTREE_GAIN,             0.9)     /* -       timing of the serial work, which the threads must get below */
BL_REAL(WORKER_LINGER,            1e-3)    /* -       timing seconds that an idle worker waits before it sleeps */

/* Work, in passes over an entry of a sparse matrix, by which the methods are chosen */
BL_REAL(WORK_OF_CG,               8)       /* w_v     timing for each entry of a vector, in one step of CG */
BL_REAL(STEPS_WITH_FACTORS,       3)       /* n_f     timing of CG, that remain once there are factors */
BL_REAL(COMPOSITE_STEPS,          2)       /* n_b′    timing composite steps, which gain what one direct step does under the barrier */
BL_REAL(WORK_OF_ASSEMBLY,         12)      /* w_a     timing for each entry of the KKT matrix */
BL_REAL(WORK_OF_ANALYSIS,         40)      /* w_s     timing the same, for its ordering */
BL_REAL(WORK_OF_CALL,             2e4)     /* w_0     timing of any factorization */
BL_REAL(WORK_OF_MEMORY,           2e4)     /* w_m     timing that a step of CG may spend to keep its residuals orthogonal */
BL_REAL(SPARSE_FLOP,              0.4)     /* w_F     timing for each flop of a factorization by columns, or of a term of low rank */
BL_REAL(DENSE_FLOP,               0.04)    /* w_F′    timing for each flop of a factorization by supernodes */
BL_REAL(PRECISE_FLOP,             2)       /* w_F″    timing and with 32 digits */
BL_REAL(DEAREST_PRECISION,        10)      /* κ_W′    timing times the usual factors: the most that those may cost */
BL_REAL(WORK_OF_BLOCKS,           6)       /* w_B     timing for each entry of a supernodal factor, beside its flops */
BL_REAL(WORK_OF_DISSECTION,       2000)    /* w_N     timing for each entry of a matrix, for its nested dissection */
BL_REAL(USUAL_FACTORIZATIONS,     15)      /* n_K     timing in a solve, which an ordering serves */
BL_REAL(SECONDS_OF_WORK,          1e-9)    /* t_w     timing that a unit of work takes, for max_time */

/* The barrier terms and the start */
BL_REAL(BARRIER_DAMPING,          1e-5)    /* κ_d     WB     linear term that holds back a variable with one bound */
BL_REAL(LEAST_DISTANCE,           1e-100)  /* -       ε      of a variable from its bound; its square stays a normal number */
BL_REAL(DUAL_RANGE,               1e10)    /* κ_Σ     WB     factor by which a dual may differ from μ over its distance */
BL_REAL(FIRST_DUAL,               10)      /* κ_z     trial  times μ over the variable's scale */
BL_REAL(FIRST_CENTRALITY,         100)     /* κ_z′    trial  times μ: the largest product of such a dual and its distance */
BL_REAL(WARM_CENTRALITY,          1e4)     /* κ_w     trial  times μ: the largest product of a given dual and its distance */
BL_REAL(COLD_PUSH,                1e-2)    /* κ₁      WB     of a bound's size, by which the start moves inside */
BL_REAL(PUSH_FALL,                1e-2)    /* -       trial  of that push, each time that the functions fail after it */
BL_REAL(SLACK_MARGIN,             0.25)    /* κ₂      trial  of its range: the most by which a first slack or variable moves inside a bound */
BL_REAL(RESTORATION_PUSH,         0.1)     /* κ₃      trial  of the typical residual, by which restoration's slacks move inside */
BL_REAL(COLD_MU,                  0.1)     /* μ₀      WB     in the scale of f */
BL_REAL(LEAST_MU_FALL,            1.5)     /* κ_μ′    trial  factor within which two values of μ count as the same */
BL_REAL(WARM_SHARE,               5e-3)    /* κ_e     trial  of a warm start's KKT error, for its push and its μ; squared, for a point known to be good */
BL_REAL(WARMEST,                  1e-8)    /* μ_w     ε      the least of either, there and after restoration */
BL_REAL(PUSH_ENOUGH,              0.1)     /* κ₁′     trial  share of the push that spares a second evaluation */
BL_INT( START_TRIES,              3)       /* n₀      trial  smaller pushes, and distances beside it, for a start that cannot be evaluated */
BL_REAL(START_NUDGE,              1e-3)    /* d₀      trial  the first such distance, in scale factors */
BL_REAL(START_NUDGE_GROWTH,       10)      /* γ₀      trial  and of each next one */

/* The barrier parameter */
BL_INT( MU_MEMORY,                4)       /* l_max   trial  KKT errors, the largest of which a new one must beat */
BL_REAL(MU_PROGRESS,              0.9999)  /* κ_Φ     NWW    by this factor */
BL_REAL(MONOTONE_MU,              0.8)     /* κ_m     NWW    of the mean complementarity, where the monotone rule starts */
BL_REAL(MU_FALL,                  0.2)     /* κ_μ     WB     the least fall of the monotone rule */
BL_REAL(CENTRAL_ROOM,             10)      /* -       WB     times μ, within which the errors must be for that fall */
BL_REAL(HELD_MU_FALL,             2.0)     /* -       trial  the most that μ falls by in a step beside a saddle */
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
BL_REAL(LEAST_MU_OF_GOAL,         0.1)     /* -       trial  of the goal for stationarity, below which μ need not fall */
BL_REAL(LEAST_MU_OF_NOISE,        0.02)    /* -       trial  the same, of the noise */
BL_REAL(BARRIER_GAP_SHARE,        0.3)     /* -       trial  of the noise in f, which the bounds that hold may cost between them */

/* Scaling */
BL_REAL(SCALE_TOLERANCE,          100)     /* K       trial  factor within which two sizes count as alike, so that a scale is kept */
BL_REAL(SCALE_CHANGE,             3)       /* K′      trial  factor from which a size differs enough from the one in use to be weighed */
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
BL_REAL(AUDIBLE_NOISE,            100)     /* -       trial  times its noise, by which a move of the scales must change f */
BL_INT( MEDIAN_BISECTIONS,        12)      /* -       trial  that find a median across processes */

/* Progress */
BL_REAL(LEAST_PROGRESS,           1e-9)    /* κ_p     trial  share of the violation whose loss counts as progress */
BL_REAL(ERROR_PROGRESS,           0.6)     /* γ_e     trial  factor in the KKT error; more than noise brings about again and again */
BL_INT( STALLED_STEPS,            30)      /* t_s     trial  iterations without progress */
BL_INT( SLOW_STEPS,               3)       /* t_l     trial  steps on the boundary of a small region */
BL_REAL(SMALL_RADIUS,             1e-2)    /* Δ_l     trial  that region's radius */
BL_REAL(CLEAR_VIOLATION,          5)       /* κ_x     trial  times its noise, above which a violation is surely real */
BL_REAL(COLUMN_RADIUS,            0.1)     /* Δ_c     trial  radius after scaling by the Jacobian's columns */
BL_REAL(VIOLATION_PROGRESS,       0.1)     /* γ_θ     trial  share of the violation whose loss is a real gain, and ends its stagnation */
BL_INT( STAGNANT_STEPS,           15)      /* t_θ     trial  iterations without that, after which the violation stagnates */
BL_INT( STAGNANT_DIRECT_STEPS,    5)       /* t_θd    trial  the same for direct steps, which no radius holds back */
BL_INT( TRAPPED_RESTORATION,      20)      /* t_θ′    trial  the same, after which restoration is trapped */
BL_REAL(RESTORATION_GOAL,         0.1)     /* κ_resto trial  of the violation, for restoration or an earlier point; each visit must end lower, or the phases could take turns for ever */
BL_INT( MOST_VALLEY_CROSSINGS,    10)      /* n_C″    trial  by restoration to the constraints, after which the run has stalled */
BL_REAL(REAL_GAIN,                0.01)    /* γ_f     trial  share of its gain so far, by which f really changes */
BL_INT( TRAPPED_STEPS,            200)     /* t_f     trial  steps without that, or without a real gain in the violation, after which a run is trapped */
BL_INT( STALLED_REJECTIONS,       120)     /* t_s′    trial  iterations without progress that end in a rejection */
BL_REAL(LOST_RADIUS,              1e-2)    /* κ_Δε    ε      share of the last bit of x, below which no step moves it */
BL_REAL(LEAST_EXTENT,             1e-10)   /* x_min   trial  the size of x that this assumes at 0 */
BL_REAL(MUCH_SHORTER,             0.02)    /* γ_n     trial  of the first rejected step, at which its error should have fallen */
BL_REAL(HARDLY_BETTER,            0.3)     /* γ_n′    trial  of the last error; one above this looks like noise */
BL_REAL(STIFFEST,                 1e5)     /* h_max   trial  scaled curvature that is believed, over the gradient */
BL_REAL(LARGEST_ROUNDOFF,         1e-10)   /* κ_r     trial  share of the merit function that may be round-off */

/* Finite differences */
BL_REAL(SAMPLE_FRACTION,          0.9)     /* -       trial  of the way to a bound, for a difference or a walk; functions are often singular there */
BL_REAL(LONGEST_STENCIL,          0.4)     /* -       trial  of a variable's size: the longest step of a difference */
BL_INT( STENCIL_SHORTENINGS,      8)       /* -       trial  tenfold cuts of that step, after a point has failed */
BL_INT( MOST_STEP_ROUNDS,         10)      /* -       trial  sweeps that correct the steps of central differences */
BL_REAL(ROW_SLOPE_ERROR,          0.01)    /* -       trial  of a constraint's span, which noise may put in its slope */
BL_REAL(ROUGH_ERROR_SHARE,        0.2)     /* -       trial  of what is left to do, which the error of rough differences may be */
BL_REAL(TRUNCATION_MARGIN,        2)       /* -       trial  on a truncation error, for a change since it was measured */
BL_REAL(CURVATURE_DOUBT,          0.1)     /* -       trial  of a remembered curvature, which is always in doubt */
BL_REAL(THIRD_TRAVEL,             0.2)     /* -       trial  relative travel, after which third derivatives are measured again */
BL_REAL(JUMP_THIRD,               30)      /* -       trial  times the usual third derivative, beyond which a noisy output has jumped */
BL_REAL(WILD_POINT_REACH,         0.3)     /* -       trial  relative move, within which a sudden curvature shows a wild value */
BL_REAL(SAY_SHARE,                0.01)    /* -       trial  of an output's span, by which a small variable must change it to have a say */
BL_REAL(SAY_NOISE,                30)      /* -       trial  and times its noise */
BL_REAL(SMOOTH_SHARE,             0.03)    /* -       trial  of |f|: the change by curvature at which a variable's smooth reach ends */
BL_REAL(SMOOTH_NOISE,             1e3)     /* -       trial  or times its noise, if that is more */
BL_INT( MOST_BATCH_NUMBERS,       1 << 22) /* -       timing in one batch of points: 32 MB */

/* The derivative checker */
BL_REAL(ENTRY_TOLERANCE,          1e-4)    /* -       trial  relative mismatch of one entry that counts */
BL_REAL(BLOCK_TOLERANCE,          1e-8)    /* -       trial  the same of a block; one entry is a small part of its sum */
BL_REAL(NEGLIGIBLE_MISMATCH,      1e-7)    /* -       trial  that never counts */
BL_INT( CHECKED_BLOCKS,           128)     /* -       trial  that a range is split into, in search of a wrong entry */
BL_REAL(CHECK_RUNG,               3)       /* -       trial  ratio of one step of its differences to the next */

/* When noise is measured */
BL_REAL(NOTICED_NOISE,            0.01)    /* κ_nn    trial  of the residual, or of a step's change in f, from which noise is worth measuring */
BL_REAL(DEFIANCE_ROOM,            2.0)     /* -       trial  times the change of a slope along a step, by which an output may miss its forecast */
BL_INT( DEFIANT_STEPS,            2)       /* t_N     trial  with a larger miss, before the noise is measured */
BL_INT( MANY_CONTRADICTIONS,      3)       /* -       trial  steps that contradict the model, after which noise is suspected */
BL_REAL(COLLAPSED_RADIUS,         1e-3)    /* -       trial  of a scale, below which a radius suggests noise */
BL_REAL(KINK_SLOPE,               10)      /* -       trial  times the gradient and the step: the model's error that a kink may explain */
BL_REAL(NOISE_SWAYED_STEP,        0.1)     /* -       trial  of a scale: noise that was not allowed for has spoilt a shorter pair or radius */
BL_INT( MOST_ESTIMATES,           12)      /* -       trial  measurements in a solve */
BL_REAL(REMEASURE_DISTANCE,       1e-2)    /* -       trial  relative distance from the last one, before another */
BL_INT( MOST_NOISE_SEARCHES,      3)       /* -       trial  nearer ones in a row, on suspicion, that find no more noise */
BL_REAL(OUTDATING_FALL,           0.01)    /* -       trial  of |f| at the last one, below which its level is outdated */
BL_REAL(OUTDATING_NOISE,          1e6)     /* -       trial  if |f| is also within this many times that level */

/* The lines that measure it */
BL_INT( LINE_POINTS,              10)      /* -       trial  of a line; line.c has a place for each */
BL_INT( FEWEST_LINE_POINTS,       7)       /* -       trial  of those, which must not fail */
BL_INT( LINE_DEGREES,             7)       /* -       trial  of the polynomials that are fitted to them, counting degree 0 */
BL_REAL(SHORTEST_LINE,            1e-3)    /* -       trial  of a variable's size: the reach of the first line */
BL_REAL(LATE_LINE,                0.03)    /* -       trial  the same on suspicion, or for differences */
BL_INT( MOST_WIDENINGS,           2)       /* -       trial  that lead from the one to the other */
BL_REAL(LINE_GROWTH,              3)       /* -       trial  of the reach, from one search for rare jumps to the next */
BL_REAL(FAR_LINE,                 0.4)     /* -       trial  of a variable's size: the reach of a line that looks for noise far away */
BL_REAL(LONGEST_LINE,             0.5)     /* -       trial  of a variable's size, and of its room: the most for any line */
BL_REAL(LINE_STRETCH,             10)      /* -       trial  by which a line that shows nothing grows, or one that fails shrinks */
BL_REAL(LINE_SHRINK,              1e-2)    /* -       trial  of a line that may show the function's own shape, for the next */
BL_REAL(SHORT_LINE_SHARE,         0.05)    /* -       trial  of a scatter, which a far shorter line must leave for that to be noise */
BL_REAL(SHARP_BEND,               1e-4)    /* -       trial  of a smooth function's change; a sharp bend leaves more unexplained */
BL_REAL(ROUNDOFF_SCATTER,         1e-11)   /* -       trial  of an output's terms, below which a line's scatter is round-off */
BL_REAL(REPEAT_ROOM,              30)      /* -       trial  times the change at a repeat, up to which scatter needs no test */
BL_REAL(LEVELLED_SHARE,           0.3)     /* -       trial  of the deviation two degrees lower, above which it has levelled off */
BL_REAL(LEVEL_REACHED,            2)       /* -       trial  factor within which a lower degree has reached that level */
BL_INT( WILD_DEGREE,              3)       /* -       trial  of the fit that finds a wild point */
BL_REAL(WILD_SHARE,               0.2)     /* -       trial  of its scatter, which that fit must get below without the point */
BL_REAL(SLIGHT_SCATTER,           1e-3)    /* -       trial  of the range, below which a wild first point is a kink, and no noise */
BL_INT( FEWEST_HALVINGS,          5)       /* n_h     trial  of a line's roughest interval, after which smooth terms are gone */
BL_INT( KINK_HALVINGS,            7)       /* n_k     trial  after which a kink leaves under half of κ_T′ times its scatter */
BL_INT( MOST_HALVINGS,            10)      /* n_h′    trial  so that noise has six draws to show itself */
BL_INT( UNCOUNTED_HALVINGS,       20)      /* n_h‴    trial  more, towards the line's start, which reach a millionth of the interval */
BL_INT( MOST_BISECTED,            3)       /* n_h″    timing outputs of one line that get a bisection of their own */
BL_REAL(EXPLAINED_SHARE,          0.1)     /* -       trial  of the residual, which two more degrees of the trend may leave */
BL_REAL(CLIFF_SHARE,              0.1)     /* κ_h′    trial  of |f| and of that share of the first |f|: a lone jump that is no noise */
BL_REAL(LONE_JUMP,                0.2)     /* -       trial  of a jump, which the changes beside it must be below for a cliff */
BL_REAL(IDLE_SCATTER,             0.01)    /* -       trial  of its range, which a row of round-off leaves unexplained */

/* Noise levels */
BL_REAL(CONFIDENCE,               2.0)     /* z       trial  standard deviations in a bound or a level: √3 for uniform noise, and room for error */
BL_REAL(CHANCE_RISE,              2)       /* -       trial  by which a level may rise by chance, and so without a new line */
BL_REAL(CHANCE_FALL,              0.2)     /* -       trial  of a level, to which it may fall by chance */
BL_REAL(POOLING_BAND,             3)       /* -       trial  factor within which an estimate is pooled with the last */
BL_REAL(DROP_DISTANCE,            0.2)     /* -       trial  relative distance from the last measurement, beyond which a level may drop */
BL_REAL(DROP_FALL,                0.1)     /* -       trial  of |f| there, below which it may drop to any share */
BL_REAL(LEVEL_DROP,               0.1)     /* -       trial  and otherwise to this share */
BL_REAL(OWN_ERROR_SHARE,          0.6)     /* -       trial  weight of a derivative's own variance, beside the mean of its output's */
BL_INT( POOLED_ROWS,              10)      /* -       trial  from which the constraints' levels have a spread, and are pooled */
BL_REAL(ALIKE_BAND,               30)      /* -       trial  factor from their mean level, within which an estimate may be by chance */
BL_REAL(RARE_SHARE,               0.01)    /* -       trial  of the rows: if more are below that band, they are of another kind */
BL_INT( MODERATION_STEPS,         8)       /* -       trial  of Newton's method, for a row's pooled level */
BL_REAL(FEW_NOISY_ROWS,           10)      /* -       trial  up to which the largest of their draws needs no more room */
BL_INT( BELYING_STEPS,            20)      /* -       trial  iterates, after which the violations that a run has met can belie a level */
BL_REAL(BELIED_LEVEL,             100)     /* -       trial  times the worst of those, above which they do */
BL_REAL(VIOLATION_MEMORY,         0.9)     /* -       trial  decay of that worst violation */
BL_REAL(FEATURE_LENGTH,           0.03)    /* -       trial  of a scale, over which an error that is a fixed function of x changes by its size */
BL_REAL(PENALTY_VALUE_HEIGHT,     10)      /* -       trial  times the lowest |f|, above which a repeated value stands for a failure */

/* The noise floor */
BL_REAL(NEAR_NOISE,               20)      /* κ_F′    trial  times their noise, within which residuals may be at the floor */
BL_REAL(CONSTRAINT_ROOM,          2.5)     /* -       trial  times its level, within which a constraint is met; the largest of many draws can reach that */
BL_REAL(VIOLATION_NOISE_ROOM,     2.0)     /* -       trial  times its noise, up to which a violation may be noise alone */
BL_REAL(RESIDUAL_NOISE_ROOM,      3)       /* -       trial  times its level, beyond which an entry of the KKT residual has a sure sign */
BL_REAL(ACCURACY_MARGIN,          2)       /* -       trial  times its level, itself an estimate, in a bound on a true residual */
BL_INT( FLOOR_IDLE_STEPS,         6)       /* -       trial  without progress or sign of the floor, after which the noise is measured again */
BL_INT( MOST_FLOOR_STEPS,         20)      /* -       trial  of Newton's on the constraints that miss; terms that vanish together fall only linearly */
BL_INT( FEWEST_AVERAGED,          3)       /* -       trial  steps of averaging that are worth taking with differences */
BL_INT( FEWEST_TO_JUDGE,          10)      /* -       trial  samples that can tell a drift from chance */
BL_REAL(AVERAGING_GAIN,           0.9)     /* γ_A     trial  to which twice the samples must lower a bound on the residuals */
BL_REAL(STALE_MISS,               0.02)    /* -       trial  of the noise: a step that misses its prediction by less has met the same draw again */
BL_INT( SMOOTH_STEPS,             3)       /* -       trial  such steps in a row, after which the values are stale */

/* Whether a journal's function has changed */
BL_INT( MOST_COMPARED_SITES,      2)       /* -       trial  points of the journal that are evaluated again */
BL_INT( MOST_COMPARED_DRAWS,      12)      /* -       trial  at each */
BL_INT( FEWEST_COMPARED_DRAWS,    3)       /* -       trial  before a change counts; two of a function with few values are too often equal */
BL_REAL(CHANGE_DEVIATIONS,        5)       /* -       trial  within which a difference is noise; by one pair of draws, a change of 20 passes once in 1000 times */
BL_REAL(SLIGHT_CHANGE,            0.005)   /* -       trial  of a value, a quarter of a change of 2%, within which a difference is noise too */
BL_REAL(RISK_OF_DRAW,             1e-3)    /* -       trial  unless the t test gives it less than this chance */
BL_REAL(RISK_AT_LAST,             1e-4)    /* -       trial  that an unchanged function counts as changed after the last draw */
BL_REAL(RISK_EARLY,               1e-6)    /* -       trial  and after an earlier one */
BL_INT( MOST_ROUNDED_DIGITS,      12)      /* -       ε      up to which values count as rounded to decimals */

/* Termination */
BL_REAL(COMPONENT_ROOM,           10)      /* κ_t     trial  times the tolerances, for each entry alone */
BL_REAL(LOCATION_ROOM,            100)     /* -       trial  times opt_tol and its size, within which a solution's variable counts as on a bound or at 0 */
BL_REAL(ENOUGH_SHARE,             0.01)    /* κ_E     trial  of gap_tol, below which a whole step's gain ends the main iteration */
BL_REAL(ULPS,                     100 * DBL_EPSILON) /* -       ε      of a value's terms, which round-off may explain */
BL_REAL(LONG_ROUNDOFF,            10000.0) /* -       trial  times that of one operation: the round-off of a long computation; a smaller change or move tells nothing */
BL_REAL(RESTING_STEP,             0x1p-13) /* -       ε      ε^¼: relative Newton step of a warm start that is at rest, as for x⁴ */
BL_REAL(MOST_ROUNDOFF,            0x1p-13) /* -       ε      ε^¼: share of a scale factor that round-off may excuse */
BL_REAL(INFEASIBLE_CANCELLATION,  0x1p-15) /* κ_i     ε      of its terms, below which the violation's gradient is 0 */
BL_REAL(INFEASIBLE_FLATNESS,      0x1p-21) /* κ_i′    trial  the same, of the violation over a variable's size; a smaller share of it is no change */
BL_INT( FRESH_SAMPLES,            16)      /* n_v     trial  the most that may confirm a violation; their level is then within a factor of about 2 */
BL_REAL(LOW_LEVEL_CHANCE,         1e-3)    /* p_v     trial  that those samples understate the noise of any constraint */
BL_REAL(SAMPLE_REACH,             0x1p-17) /* ε^⅓     ε      of a variable's size: beyond single precision's last bit, and too short to show curvature */
BL_INT( ACTIVE_SET_ROUNDS,        10)      /* n_A′    trial  solves for the whole Newton step on the constraints, or for a certificate */
BL_REAL(CLEARLY_FLAT,             0.01)    /* κ_i″    trial  share of the two limits on the violation's gradient, below which no more steps need confirm it */
BL_REAL(INFEASIBLE_NOISE_ROOM,    4)       /* -       trial  times its noise, below which the violation's gradient is 0 too */
BL_REAL(DIVERGENCE,               100000000.0) /* κ_∞     ε      growth of x, without which no problem is unbounded */
BL_REAL(UNBOUNDED_REACH,          1e3)     /* -       trial  times the way from the start, where f must then be lower still */
BL_REAL(UNBOUNDED_VALUE,          1e100)   /* -       ε      of −f, beyond which that needs no test */
BL_INT( CURVATURE_PROBES,         2)       /* n_p     trial  random products; one can cancel in an entry by chance */
BL_INT( ROUNDOFF_STEPS,           8)       /* t_r     trial  iterations without progress before round-off is an excuse */
BL_INT( RESTING_STEPS,            3)       /* t_t     trial  steps without progress that confirm a candidate */
BL_INT( RESTING_STEPS_QUASI_NEWTON,20)      /* t_t′    trial  the same for a quasi-Newton matrix, which may be far too stiff */
BL_REAL(SECANT_REACH,             0.1)     /* d_q     trial  relative step whose secant speaks of this point's curvature */
BL_REAL(SECANT_MEMORY,            0.7)     /* γ_q     trial  decay of that curvature */
BL_REAL(HESSIAN_REUSE,            1e-4)    /* d_h     trial  relative move after which the last Hessian still serves the test */
BL_REAL(LARGE_MULTIPLIERS,        100)     /* s_max   WB     over the gradient, in the scales: from here on multipliers are large */
BL_REAL(KANTOROVICH,              1e-4)    /* κ_h     trial  Aᵀy may change by its root, of the gradient, as the constraints are met */
BL_REAL(BLOWN_MULTIPLIERS,        1e7)     /* κ_y′    trial  over the gradient: a run does not wait for its claim */
BL_REAL(MULTIPLIER_GROWTH,        2.0)     /* -       trial  after which large multipliers that have passed are tested again */
BL_REAL(FIRST_REGULARIZATION,     1e-2)    /* t₀      trial  of a degenerate constraint's scale, by which its bounds move */
BL_REAL(REGULARIZATION_FALL,      1e-2)    /* κ_t′    trial  of that move, from one problem to the next; the next move is a problem's opt_tol */
BL_REAL(RELAXATION_SHARE,         0.1)     /* κ_t″    trial  of feas_tol, by which a slack may pass its bound */
BL_INT( REGULARIZED_STEPS,        100)     /* t_R     trial  the most for a problem on the way */
BL_INT( MOST_PATHS,               4)       /* n_R     trial  sequences of regularized problems */
BL_INT( MOST_RETREATS,            4)       /* -       trial  on one path, towards the last problem that was solved */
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
BL_REAL(DIFFERENCED_SAMPLES,      4)       /* K_D     trial  that differences take for each one of the models' */
BL_REAL(WORK_OF_FIT,              3e5)     /* -       timing of any fit */
BL_REAL(WORK_OF_KERNEL,           30)      /* w_K     timing for each pair of its samples */
BL_REAL(WORK_OF_ROW,              3e4)     /* w_R     timing for each variable, of a constraint's part in the steps and its choice of samples */
BL_REAL(SWEEP_BYTES,              2e7)     /* -       timing the most that n whole points may take, fixed variables included */
BL_REAL(FITS_PER_PROBE,           1.5)     /* -       timing fits' worth of work, for each output and round of probes */
BL_REAL(FITS_PER_SWEEP,           18)      /* -       timing and for each sweep */
BL_REAL(HOLDING_SHARE,            0.33)    /* κ_in    timing of an equality's work, which an inequality takes, as most do not hold */
BL_INT( STORED_POINTS,            1000)    /* N_S     timing samples that the store keeps, or two clouds if more */
BL_INT( FITTED_POINTS,            80)      /* N_F     timing and 4n more: the most that a fit uses */
BL_INT( FITTED_SURPLUS,           30)      /* N_F′    trial  samples that a cloud has to spare, beyond those for a quadratic or a sweep */
BL_REAL(FIRST_SPACING,            0.2)     /* h₀      trial  of its length: a move that shows a variable's effect, for first samples, the first radius and probes */
BL_REAL(LARGEST_BOX,              1.0)     /* Δ_M     trial  radius, beyond which the lengths grow in its place */
BL_REAL(SEEN_NOISE,               10.0)    /* κ_n     trial  times the noise or the round-off, from which a change clearly stands out */
BL_REAL(FIRST_LENGTH_GROWTH,      30)      /* -       trial  of a length whose first samples show no such change; a failure divides it by the root */
BL_INT( MOST_LENGTH_GROWTHS,      7)       /* -       trial  of that kind, for one variable */
BL_INT( MOST_FIRST_TRIES,         24)      /* -       trial  of one variable's first samples */
BL_INT( MOST_START_REPEATS,       6)       /* -       trial  draws at the start, where values vary and the search sweeps */
BL_REAL(DOMINANCE,                100.0)  /* κ_d′    trial  times the median change, beyond which a variable is sampled again, nearer */
BL_INT( MOST_SHORTENINGS,         4)       /* -       trial  rounds of such samples */
BL_REAL(ROUGH_SHARE,              0.01)    /* κ_3     trial  of the cubic terms' variance, which no polynomial explains */
BL_REAL(REACH_SPREAD,             2.5)     /* σ_λ     trial  spread of the logarithms of a prior's reach and coupling, beforehand */
BL_REAL(LEAST_COUPLING,           0.0001)  /* w_min   trial  of the variance of mixed terms over that of the others */
BL_REAL(NOISE_EVIDENCE,           3.0)     /* -       trial  logarithm of the odds against noise that nobody expects */
BL_INT( PRIOR_ROUNDS,             4)       /* -       trial  weighings of one prior, as its size is corrected */
BL_INT( MOST_PRIOR_MOVES,         12)      /* -       trial  doublings or halvings of one part of a prior */
BL_INT( NOISE_SIZES,              10)      /* -       trial  that a thorough fit tries, beyond the first */
BL_REAL(LOOSE_GRADIENT,           10)      /* -       trial  times the last gradient: its deviation in the next fit */
BL_REAL(TINY_DEVIATION,           1e-140)  /* -       ε      the least in a prior; its square stays a normal number */
BL_REAL(COVARIANCE_JITTER,        1e-13)   /* -       ε      of its diagonal, which keeps the covariance positive definite */
BL_REAL(SURPRISE,                 4.0)     /* z′      trial  standard deviations, beyond which a miss or a change is no chance */
BL_REAL(OUTLIER,                  10.0)    /* z″      trial  in a miss, after which it may be a step in the function or another variable's effect */
BL_REAL(STRAY,                    3.0)     /* z‴      trial  in the miss of a far sample, beyond which it loses weight */
BL_REAL(JUMP_REACH,               3.0)     /* d_J     trial  times a line's length, within which its test holds: a jump there confirms noise after all */
BL_INT( JUMP_BISECTIONS,          10)      /* n_J     trial  halvings of the way to a jump, after which it counts as a step in the function */
BL_INT( MOST_WALL_TESTS,          3)       /* n_W     timing bisections across an inequality, in one search */
BL_REAL(JUMP,                     100.0)   /* κ_J     trial  times the usual change: a miss that counts as a failed point */
BL_REAL(WILD_CURVATURE,           1e4)     /* -       trial  times an output's spread, from which a fitted curvature refutes a guess of sparsity */
BL_REAL(DEPENDENCE,               6.0)     /* -       trial  times its gradient's error, within which a constraint depends on others */
BL_REAL(MOST_DOUBT,               0.03)    /* κ_D′    trial  of its gradient, which that may be at most; steps and probes allow for as much */
BL_INT( DEPENDENCE_SAMPLES,       12)      /* -       trial  for each variable, after which supplied gradients are probed for that no more */
BL_REAL(BASIS_TIE,                0.03)    /* -       trial  by which a basis must cover a variable less, for its next vector to start there */
BL_REAL(MODEL_NOISE_ROOM,         2.5)     /* -       trial  standard deviations, by which a constraint's model may miss its bounds */
BL_INT( MODEL_REPEATS,            4)       /* n_M     timing of the composite step on the models */
BL_INT( REPEAT_CUTS,              4)       /* -       trial  lengths that are tried for each repeat, each a third of the last */
BL_INT( NORMAL_ROUNDS,            8)       /* -       trial  Gauss-Newton steps in a normal step on the models */
BL_INT( NORMAL_HALVINGS,          6)       /* -       trial  of each */
BL_REAL(LENGTH_BAND,              10.0)    /* K_ℓ     trial  factor in a variable's curvature, beyond which its length changes */
BL_REAL(LENGTH_CHANGE,            1.5)     /* γ_ℓ     trial  at each fit */
BL_REAL(LEAST_INFLUENCE,          0.01)    /* κ_ℓ     trial  share in every output, below which a length grows */
BL_REAL(UNSEEN_GROWTH,            10.0)    /* -       trial  of a length whose effect is lost in the noise; its range needs room for as much */
BL_INT( LENGTH_PERIOD,            8)       /* -       trial  variables for each further fit between changes of the lengths */
BL_REAL(PROBE_RISE,               5.0)     /* κ_p′    trial  times the goal or the noise level, by which a probe is to change the Lagrangian */
BL_REAL(OPEN_GAIN,                100.0)   /* κ_o     trial  times the goal, which may be gained along a direction before it counts as open */
BL_REAL(FLAT_REACH,               3.0)     /* κ_F     trial  times a variable's size, over which a direction without a rise is flat */
BL_REAL(PROFILE_SPACING,          1.4)     /* -       trial  ratio of the distances at which a model is read along a direction */
BL_INT( LINE_TEST_POINTS,         6)       /* n_T     trial  close to the centre, which test whether noise is still there */
BL_REAL(LINE_TEST_SHARE,          0.1)     /* κ_T     trial  of the radius or the near samples' distance, over which they lie; and of a line that proves too long */
BL_REAL(PERSISTENT_SHARE,         0.2)     /* κ_T′    trial  of the noise, which a line or a bisection must still show */
BL_REAL(ORDERS_AGREE,             4.0)     /* κ_M     MW     factor, within which noise leaves the same scatter at the next degree */
BL_REAL(CONFIRMED_ROOM,           3.0)     /* κ_T″    trial  factor about the confirmed noise, within which a fit's or a line's is believed */
BL_REAL(FAR_GAIN,                 100.0)   /* κ_T‴    trial  times the goal: a gain after which it is tested again */
BL_REAL(FAR_PLACE,                0.3)     /* d_T     trial  of a variable's length, beyond which only the lowest noise that was seen counts */
BL_REAL(LOWEST_NOISE_BAND,        10.0)    /* -       trial  factor within which a confirmed noise replaces that lowest */
BL_INT( PRIOR_PERIOD,             6)       /* t_π     timing fits between moves of an inactive constraint's prior */
BL_REAL(MODEL_GOOD_RATIO,         0.7)     /* η_M     trial  above this ratio the box grows */
BL_REAL(MODEL_FAIR_RATIO,         0.3)     /* η_M′    trial  above this, and with a clear gain, the next step needs no probe */
BL_REAL(SWEPT_FAIR_RATIO,         0.5)     /* η_M″    trial  below this it shrinks, between sweeps */
BL_REAL(SWEEP_LOSS,               0.25)    /* -       trial  noise levels, by which L must rise between sweeps for the steps to have lost */
BL_REAL(FAILED_SLACK,             0.1)     /* κ_f     trial  of its slack, which an inequality keeps after a failed point; it halves down to its square */
BL_INT( INSIDE_PASSES,            2)       /* -       trial  along the edges, to bring a sample inside the inequalities */
BL_REAL(PROBE_SHARE,              0.5)     /* -       trial  of the radius: the shortest probe */
BL_REAL(PROBE_WORTH,              2.0)     /* κ_w′    trial  times a step's gain, which the directions must leave open for a probe */
BL_INT( PROBE_BATCH,              8)       /* n_B     trial  variables for each further probe of a round */
BL_INT( PROBE_TRIES,              5)       /* -       trial  further points, after a probe has failed */
BL_REAL(SHORTEST_PROBE,           1e-12)   /* -       ε      of a length, for a probe of a slope */
BL_INT( SWEEP_LENGTHS,            80)      /* -       timing that are compared for a probe of a sweep, each 1/√2 of the last */
BL_REAL(SETTLING,                 3.0)     /* γ_S     trial  by which the radius falls while no step is worth taking */
BL_REAL(WORTHWHILE,               0.25)    /* κ_g′    trial  of the goal for the gap, which a step must promise */
BL_REAL(NEAR_FLOOR,               5.0)     /* κ_N′    trial  times the goal, within which a gap or a gain is near the floor */
BL_INT( MOST_POLISHES,            4)       /* n_o     trial  rounds that do not halve the residuals, after which round-off is blamed */
BL_REAL(SLOPE_STEP,               1e-7)    /* h_λ     trial  of its length, for the differences that give the last multipliers */
BL_INT( PATIENCE,                 12)      /* t_P     trial  samples without progress, for each variable and three more; twice that with sweeps */
BL_INT( MOST_PATIENCES,           8)       /* t_P′    trial  times that, in all */
BL_REAL(LEAST_ENTRY,              1e-3)    /* -       trial  of an output's largest change, which each of a few variables must make to be its only ones */
BL_REAL(NEWEST_SHARE,             0.9)     /* -       trial  of a cloud that determines no quadratic, which the newest samples fill */
BL_REAL(METRIC_FLOOR,             0.1)     /* κ_mf    trial  of the mean curvature, which the metric of a Hessian's change adds to each */
BL_REAL(EDGE_ERROR,               0.1)     /* κ_e″    trial  of the slope along an edge, within which one sample serves for a pair */
BL_INT( POOLED_LINES,             8)       /* n_L     trial  whose scatter makes a sweep's noise level */
BL_REAL(SHED_MULTIPLIERS,         0.1)     /* -       trial  of a stalled run's large multipliers: they are real unless the search gets below */
BL_REAL(VANISHED_GRADIENT,        100)     /* -       trial  fall of an active constraint's gradient, for the main iteration to begin at the start */

/* The verdict */
BL_REAL(TOLERATED_GAP,            100)     /* κ_G′    trial  times opt_tol: the share of f, or of its fall, that an exact problem may miss */
BL_REAL(CLAIM_ROOM,               3.0)     /* κ_C     trial  noise levels, by which a claimed point may be above a better one */
BL_REAL(AMPLIFICATION,            10)      /* κ_a′    trial  factor beyond the usual, in the terms of Aᵀy or in the noise, from which multipliers amplify it */
BL_REAL(UNDETERMINED,             0.3)     /* κ_a″    trial  of the multipliers, by which the Jacobian's errors may move them */
BL_INT( MULTIPLIER_DRAWS,         4)       /* -       trial  of those errors, which test that */
BL_INT( MULTIPLIER_REPEATS,       2)       /* -       trial  of the derivatives themselves, which test it too */
BL_REAL(SCALE_NOISE,              1e-2)    /* κ_e′    trial  of the gradient's size, which its error may be over a scale that a walk has found */
BL_REAL(FARTHEST_WALK,            1e10)    /* d_∞     ε      times a variable's size: a walk ends there, with six digits of the start left */
BL_REAL(LENGTH_GROWTH,            10)      /* γ_w     timing of the moves of the variables that have not answered; a valley is that much longer */
BL_REAL(WALK_GROWTH,              4)       /* γ_w′    timing of the steps along a line, which still meet two thirds of a parabola's depth */
BL_REAL(PINNED_SHARE,             1e-3)    /* κ_w″    trial  of its move that the constraints leave a variable, below which they pin it */
BL_REAL(ULPS_OF_MOVE,             1e3)     /* κ_u     ε      last bits of a variable, by which its first move changes it at least */
BL_INT( MOST_WALK_ROUNDS,         30)      /* n_w     ε      of those moves, which reach d_∞ from ε; so the gradients that a walk may cost */
BL_INT( LEAST_WALK_POINTS,        200)     /* n_w′    timing that single variables may cost, beyond as many as the run has */
BL_INT( MOST_BLOCKED_ROUNDS,      5)       /* -       trial  in which the moves that the bounds block are shortened */
BL_INT( GAIN_DRAWS,               3)       /* -       trial  of the residual's error, for what each variable may still gain */
BL_INT( MOST_VALLEY_STEPS,        30)      /* n_V     timing of CG, each for a gradient, in search of a valley */
BL_REAL(VALLEY_SHARE,             0.03)    /* κ_V     ε      length left of a draw; a valley's part is less one time in 25 */
BL_INT( MOST_REFUTATIONS,         10)      /* n_C′    trial  of a claim, after which the run has stalled */

/* Sensitivities */
BL_REAL(SETTLED_CHANGE,           1e-5)    /* ω_σ     ε      relative change or residual of a solve, whose square is lost in round-off */
BL_REAL(SINGULAR_CHANGE,          0.25)    /* ω_σ′    ε      such a change, from which the matrix counts as singular: half of what a double root shows */
BL_INT( MOST_SINGULAR_ROUNDS,     3)       /* n_σ′    trial  Newton steps in a row with such a change */
BL_REAL(RESTING_CHANGE,           0.25)    /* ω_σ″    trial  of the last round's change, above which it has stopped falling */
BL_INT( MOST_SETTLING_ROUNDS,     20)      /* n_σ     timing Newton steps in all, each with its factors */
BL_REAL(ERROR_ROOM,               3)       /* κ_σ     ε      standard deviations: of a margin that is sure, and in the error that is reported */
BL_REAL(TERM_ROUNDOFF,            16)      /* κ_σ′    ε      last bits of its terms, that a function or a gradient may lose */
BL_REAL(CLEAR_MARGIN,             1e3)     /* κ_σ″    ε      times one draw of the errors, beyond which no more are needed; it is that low once in as many times */
BL_INT( MOST_ERROR_DRAWS,         8)       /* n_σ″    ε      of those; their root mean square is under half the true one in 2% of cases */
BL_REAL(PROBE_SOLVE_GAIN,         1e3)     /* -       trial  by which a solve with a random right side must lower its residual */
BL_REAL(VERTEX_SHIFT,             1e-11)   /* -       trial  added to a scaled Hessian that has no curvature to size the guards by */
BL_INT( SETUP_SOLVES,             5)       /* n_σ‴    timing that the first sensitivity takes, by which CG's products are predicted */
BL_INT( PRODUCTS_GROWTH,          5)       /* -       timing of what entries may cost, each time that CG does not finish */
BL_REAL(LONGEST_DIFFERENCE,       0.1)     /* h_σ     trial  of its size, by which a variable moves for a difference of gradients */
BL_REAL(DIFFERENCE_FALL,          4)       /* γ_σ     timing between the steps that are tried for those */
BL_REAL(LEAST_AGREEMENT,          0.25)    /* -       trial  relative difference of the products from two of them, from which they do not agree */
/* clang-format on */

#endif
