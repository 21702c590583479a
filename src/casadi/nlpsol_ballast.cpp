// CasADi's nlpsol plugin, under the names ballast and ipopt. `python -m ballast.casadi` builds it.
#include <ballast/ballast.h>
#include <casadi/config.h>
#include <casadi/core/nlpsol_impl.hpp>

#include <algorithm>
#include <cmath>
#include <exception>
#include <memory>

namespace {
using namespace casadi;

// The keys of stats()["iterations"], as for Ipopt, and Ballast's figures for them.
const std::map<std::string, const char *> FIGURES = {{"obj", "objective"},
                                                     {"inf_pr", "violation"},
                                                     {"inf_du", "stationarity"},
                                                     {"mu", "barrier"},
                                                     {"d_norm", "step"}};

// Ipopt's names, which programs compare with.
const char *return_status(ballast_status status) {
  static const std::map<ballast_status, const char *> names = {
      {BALLAST_UNSOLVED, "Unset"},
      {BALLAST_OPTIMAL, "Solve_Succeeded"},
      {BALLAST_NOISE_FLOOR, "Solved_To_Acceptable_Level"},
      {BALLAST_INFEASIBLE, "Infeasible_Problem_Detected"},
      {BALLAST_UNBOUNDED, "Diverging_Iterates"},
      {BALLAST_ITERATION_LIMIT, "Maximum_Iterations_Exceeded"},
      {BALLAST_TIME_LIMIT, "Maximum_CpuTime_Exceeded"},
      {BALLAST_MEMORY_LIMIT, "Insufficient_Memory"},
      {BALLAST_STOPPED, "User_Requested_Stop"},
      {BALLAST_EVALUATION_FAILED, "Invalid_Number_Detected"},
      {BALLAST_STALLED, "Search_Direction_Becomes_Too_Small"}};
  const auto found = names.find(status);
  return found == names.end() ? "Internal_Error" : found->second;
}

// An interior method leaves a trace of a multiplier on each inactive bound, and CasADi's
// derivatives take any multiplier for the mark of an active one. Of a multiplier and the distance
// to its bound, the smaller one is the trace.
template <class M>
M without_traces(const M &multipliers, const M &values, const M &lower, const M &upper,
                 const M &f) {
  const double NEAR = 1e-6;
  const M size = fmax(fabs(values), 1);
  const M distance = if_else(multipliers > 0, upper - values, values - lower) / size;
  return if_else(distance > fmax(fabs(multipliers) * size / fmax(fabs(f), 1), NEAR), 0,
                 multipliers);
}

class Ballast;

struct Memory : NlpsolMemory {
  const Ballast *plugin = nullptr;
  std::unique_ptr<ballast_solver, void (*)(ballast_solver *)> solver{ballast_create(),
                                                                     ballast_free};
  std::map<std::string, std::vector<double>> iterations;
  std::exception_ptr thrown; // in a callback, and so to be thrown again after the solve

  void check(ballast_error error) const {
    if (error) casadi_error(std::string("Ballast: ") + ballast_message(solver.get()));
  }
};

class Ballast : public Nlpsol {
public:
  Ballast(const std::string &name, const Function &nlp, bool as_ipopt)
      : Nlpsol(name, nlp), as_ipopt_(as_ipopt) {}
  explicit Ballast(DeserializingStream &stream) : Nlpsol(stream) {
    stream.version("Ballast", 1);
    stream.unpack("Ballast::as_ipopt", as_ipopt_);
    stream.unpack("Ballast::settings", settings_);
    stream.unpack("Ballast::may_start_warm", may_start_warm_);
    stream.unpack("Ballast::clips_multipliers", clips_multipliers_);
    stream.unpack("Ballast::bound_rows", bound_rows_);
  }
  void serialize_body(SerializingStream &stream) const override {
    Nlpsol::serialize_body(stream);
    stream.version("Ballast", 1);
    stream.pack("Ballast::as_ipopt", as_ipopt_);
    stream.pack("Ballast::settings", settings_);
    stream.pack("Ballast::may_start_warm", may_start_warm_);
    stream.pack("Ballast::clips_multipliers", clips_multipliers_);
    stream.pack("Ballast::bound_rows", bound_rows_);
  }
  ~Ballast() override { clear_mem(); }

  static const Options options_;
  const Options &get_options() const override { return options_; }
  const char *plugin_name() const override { return as_ipopt_ ? "ipopt" : "ballast"; }
  std::string class_name() const override { return "Ballast"; }
  void *alloc_mem() const override { return new Memory; }
  void free_mem(void *memory) const override { delete static_cast<Memory *>(memory); }

  void init(const Dict &options) override;
  int init_mem(void *memory) const override;
  int solve(void *memory) const override;
  Dict get_stats(void *memory) const override;

  using Names = std::vector<std::string>;
  Function get_forward(casadi_int count, const std::string &name, const Names &in, const Names &out,
                       const Dict &options) const override {
    return on_active_set(Nlpsol::get_forward(count, name, in, out, options), options);
  }
  Function get_reverse(casadi_int count, const std::string &name, const Names &in, const Names &out,
                       const Dict &options) const override {
    return on_active_set(Nlpsol::get_reverse(count, name, in, out, options), options);
  }

private:
  bool as_ipopt_ = false;
  std::vector<std::pair<std::string, GenericType>> settings_; // a later one wins
  bool may_start_warm_ = true, clips_multipliers_ = false;
  std::vector<casadi_int> bound_rows_; // linear, and in one variable

  void add_settings(const Dict &group, const std::string &prefix, bool are_ipopts);
  bool wants_hessian() const;
  void find_bound_rows();
  void set_functions(Memory *m) const;
  void run(Memory *m, const std::vector<int64_t> &linear_rows) const;
  void copy_point(Memory *m) const;
  bool breaks_bound_row(const Memory *m) const;
  void clip_multipliers(Memory *m) const;
  Function on_active_set(const Function &derivative, const Dict &options) const;

  static int evaluate(void *memory, const char *function, const double *x, double *out,
                      const double *weight = nullptr, const double *y = nullptr);
  static int watch(const ballast_solver *solver, void *memory);
};

const Options Ballast::options_ = {
    {&Nlpsol::options_},
    {{"ballast", {OT_DICT, "Ballast's options, and Ipopt's as Ballast takes them"}},
     {"ipopt", {OT_DICT, "The same, but print_level is Ipopt's"}},
     {"grad_f", {OT_FUNCTION, "(x, p) -> (f, gradient), in place of CasADi's"}},
     {"jac_g", {OT_FUNCTION, "(x, p) -> (g, Jacobian), in place of CasADi's"}},
     {"hess_lag", {OT_FUNCTION, "(x, p, lam_f, lam_g) -> upper triangle, in place of CasADi's"}},
     {"clip_inactive_lam", {OT_BOOL, "Return 0 for the multipliers of inactive bounds"}},
     {"inactive_lam_strategy", {OT_STRING, "No effect"}},
     {"inactive_lam_value", {OT_DOUBLE, "No effect"}},
     {"pass_nonlinear_variables", {OT_BOOL, "No effect"}},
     {"nonlinear_variables", {OT_BOOLVECTOR, "No effect"}},
     {"convexify_strategy", {OT_STRING, "No effect"}},
     {"convexify_margin", {OT_DOUBLE, "No effect"}},
     {"max_iter_eig", {OT_DOUBLE, "No effect"}}}};

// CasADi turns a name such as resto.tol into a group within the group.
void Ballast::add_settings(const Dict &group, const std::string &prefix, bool are_ipopts) {
  for (const auto &[key, value] : group) {
    const std::string name = prefix + key;
    if (value.is_dict())
      add_settings(value, name + ".", are_ipopts);
    else if (name == "warm_start_init_point" && (value == "yes" || value == "no"))
      may_start_warm_ = value == "yes";
    else if (name == "warm_start_init_point" && value.is_bool())
      may_start_warm_ = value.to_bool();
    else if (name == "print_level" && are_ipopts)
      settings_.emplace_back(name, (value.to_int() >= 3) + (value.to_int() >= 5));
    else if (value.is_bool())
      settings_.emplace_back(name, value.to_bool() ? "yes" : "no");
    else if (value.is_string() || value.is_int() || value.is_double())
      settings_.emplace_back(name, value);
    else
      casadi_error("Ballast: the value of " + name + " is neither a number nor a string");
  }
}

bool Ballast::wants_hessian() const {
  bool wanted = true;
  for (const auto &[name, value] : settings_)
    if (name == "hessian" || name == "hessian_approximation")
      wanted = value == "exact" || value == "auto";
  return wanted;
}

// Opti states every bound as a constraint, and Ballast makes bounds of those again.
void Ballast::find_bound_rows() {
  const Sparsity by_rows = get_function("nlp_jac_g").sparsity_out(1).T();
  std::vector<bool> nonlinear;
  for (casadi_int i = 0; i < ng_; i++) {
    if (by_rows.colind(i + 1) - by_rows.colind(i) != 1) continue;
    if (nonlinear.empty()) nonlinear = oracle_.which_depends("x", {"g"}, 2, true);
    if (!nonlinear.at(i)) bound_rows_.push_back(i);
  }
}

void Ballast::init(const Dict &options) {
  Nlpsol::init(options);
  settings_.emplace_back("print_level", 2);
  if (as_ipopt_) settings_.emplace_back("tol", 1e-8);
  add_settings(get_from_dict(options, "ipopt", Dict()), "", true);
  add_settings(get_from_dict(options, "ballast", Dict()), "", false);
  clips_multipliers_ = get_from_dict(options, "clip_inactive_lam", false);

  // The names are those of CasADi's Ipopt plugin, so that its compiled problems load.
  const auto provide = [&](const char *option, const char *name, const Names &in, const Names &out,
                           const Sparsity &shape) {
    const Function f = options.count(option)
                           ? options.at(option).to_function()
                           : create_function(name, in, out, {{"gamma", {"f", "g"}}});
    casadi_assert(f.n_in() == in.size() && f.n_out() == out.size() &&
                      f.size_out(f.n_out() - 1) == shape.size(),
                  std::string(option) + " must map " + str(in) + " to " + str(out) +
                      ", the last of which is " + shape.dim());
    if (options.count(option)) set_function(f, name);
  };
  create_function("nlp_f", {"x", "p"}, {"f"});
  create_function("nlp_g", {"x", "p"}, {"g"});
  provide("grad_f", "nlp_grad_f", {"x", "p"}, {"f", "grad:f:x"}, Sparsity(size_out(NLPSOL_X)));
  provide("jac_g", "nlp_jac_g", {"x", "p"}, {"g", "jac:g:x"}, Sparsity(ng_, nx_));
  casadi_assert(get_function("nlp_grad_f").sparsity_out(1).is_dense(), "grad_f must be dense");
  if (wants_hessian()) {
    provide("hess_lag", "nlp_hess_l", {"x", "p", "lam:f", "lam:g"}, {"triu:hess:gamma:x:x"},
            Sparsity(nx_, nx_));
    casadi_assert(get_function("nlp_hess_l").sparsity_out(0).is_triu(),
                  "hess_lag must give the upper triangle alone");
  }
  if (!options.count("jac_g") && (oracle_.is_a("SXFunction") || oracle_.is_a("MXFunction")))
    find_bound_rows();
}

// Gives the function's last output. An error, as of an integrator, only refuses the point.
int Ballast::evaluate(void *memory, const char *function, const double *x, double *out,
                      const double *weight, const double *y) {
  auto *m = static_cast<Memory *>(memory);
  const Ballast *plugin = m->plugin;
  const double *inputs[] = {x, m->d_nlp.p, weight, y};
  try {
    m->res[0] = nullptr;
    m->res[plugin->get_function(function).n_out() - 1] = out;
    return plugin->calc_function(m, function, inputs) ? BALLAST_REFUSE : 0;
  } catch (const KeyboardInterruptException &) {
    m->thrown = std::current_exception();
  } catch (const std::exception &error) {
    if (plugin->eval_errors_fatal_ || plugin->regularity_check_)
      m->thrown = std::current_exception();
    else if (plugin->show_eval_warnings_)
      casadi_warning(error.what());
  }
  return m->thrown ? BALLAST_STOP : BALLAST_REFUSE;
}

void Ballast::set_functions(Memory *m) const {
  using Indices = std::vector<int64_t>;
  const auto pattern = [](const Sparsity &sparsity) {
    const std::vector<casadi_int> rows = sparsity.get_row(), columns = sparsity.get_col();
    return std::pair{Indices(rows.begin(), rows.end()), Indices(columns.begin(), columns.end())};
  };
  ballast_solver *solver = m->solver.get();
  m->check(ballast_set_objective(
      solver, [](const double *x, double *f, void *data) { return evaluate(data, "nlp_f", x, f); },
      [](const double *x, double *g, void *data) { return evaluate(data, "nlp_grad_f", x, g); }));
  if (ng_ > 0) {
    const auto [rows, columns] = pattern(get_function("nlp_jac_g").sparsity_out(1));
    m->check(ballast_set_constraints(solver, [](const double *x, double *c, void *data) {
      return evaluate(data, "nlp_g", x, c);
    }));
    m->check(ballast_set_jacobian_triplets(
        solver, rows.size(), rows.data(), columns.data(),
        [](const double *x, double *a, void *data) { return evaluate(data, "nlp_jac_g", x, a); }));
  }
  if (!wants_hessian()) return;
  const auto [rows, columns] = pattern(get_function("nlp_hess_l").sparsity_out(0));
  m->check(ballast_set_hessian_triplets(
      solver, rows.size(), rows.data(), columns.data(),
      [](const double *x, double weight, const double *y, double *h, void *data) {
        return evaluate(data, "nlp_hess_l", x, h, &weight, y);
      }));
}

int Ballast::init_mem(void *memory) const {
  if (Nlpsol::init_mem(memory)) return 1;
  auto *m = static_cast<Memory *>(memory);
  m->plugin = this;
  ballast_solver *solver = m->solver.get();
  m->check(ballast_set_problem(solver, nx_, ng_, m));
  for (const auto &[name, value] : settings_)
    m->check(value.is_string() ? ballast_set_option(solver, name.c_str(), value.as_string().c_str())
                               : ballast_set_number(solver, name.c_str(), value.to_double()));
  set_functions(m);
  m->check(ballast_set_monitor(solver, watch, m));
  m->check(ballast_set_logger(
      solver, [](const char *line, void *) { uout() << line << std::endl; }, nullptr));
  return 0;
}

void Ballast::copy_point(Memory *m) const {
  const ballast_solver *solver = m->solver.get();
  auto &nlp = m->d_nlp;
  double *g = nlp.z + nx_;
  std::copy_n(ballast_get_x(solver), nx_, nlp.z);
  std::copy_n(ballast_get_constraints(solver), ng_, g);
  std::copy_n(ballast_get_z(solver), nx_, nlp.lam);
  std::copy_n(ballast_get_y(solver), ng_, nlp.lam + nx_);
  nlp.objective = ballast_get_number(solver, "objective");
  if (std::any_of(g, g + ng_, [](double value) { return std::isnan(value); }))
    evaluate(m, "nlp_g", nlp.z, g);
}

int Ballast::watch(const ballast_solver *solver, void *memory) {
  auto *m = static_cast<Memory *>(memory);
  const Ballast *plugin = m->plugin;
  try {
    for (const auto &[key, figure] : FIGURES)
      m->iterations[key].push_back(ballast_get_number(solver, figure));
    const auto iteration = static_cast<casadi_int>(ballast_get_number(solver, "iterations"));
    if (plugin->fcallback_.is_null() || iteration % std::max(plugin->callback_step_, casadi_int{1}))
      return 0;
    plugin->copy_point(m);
    return m->thrown || plugin->callback(m);
  } catch (...) {
    m->thrown = std::current_exception();
    return 1;
  }
}

void Ballast::run(Memory *m, const std::vector<int64_t> &linear_rows) const {
  ballast_solver *solver = m->solver.get();
  m->iterations.clear();
  m->thrown = nullptr;
  m->check(ballast_set_linear_constraints(solver, linear_rows.size(), linear_rows.data()));
  m->check(ballast_solve(solver));
  if (!m->thrown) copy_point(m);
  if (m->thrown) std::rethrow_exception(m->thrown);
}

// A row with a jump, such as x + floor(x), passes for linear with CasADi.
bool Ballast::breaks_bound_row(const Memory *m) const {
  const double ROUND_OFF = 1e-9;
  const auto &nlp = m->d_nlp;
  return std::any_of(bound_rows_.begin(), bound_rows_.end(), [&](casadi_int row) {
    const casadi_int k = nx_ + row;
    const double excess = std::max(nlp.lbz[k] - nlp.z[k], nlp.z[k] - nlp.ubz[k]);
    return excess > ballast_get_number(m->solver.get(), "violation") +
                        ROUND_OFF * std::max(1.0, std::fabs(nlp.z[k]));
  });
}

void Ballast::clip_multipliers(Memory *m) const {
  auto &nlp = m->d_nlp;
  const auto column = [&](const double *at) { return DM(std::vector<double>(at, at + nx_ + ng_)); };
  const DM kept = densify(without_traces(column(nlp.lam), column(nlp.z), column(nlp.lbz),
                                         column(nlp.ubz), DM(nlp.objective)));
  std::copy_n(kept.ptr(), nx_ + ng_, nlp.lam);
}

int Ballast::solve(void *memory) const {
  auto *m = static_cast<Memory *>(memory);
  auto &nlp = m->d_nlp;
  ballast_solver *solver = m->solver.get();
  const bool warm = may_start_warm_ && std::any_of(nlp.lam, nlp.lam + nx_ + ng_,
                                                   [](double value) { return value != 0; });
  m->check(ballast_set_variable_bounds(solver, nlp.lbz, nlp.ubz));
  m->check(ballast_set_constraint_bounds(solver, nlp.lbz + nx_, nlp.ubz + nx_));
  m->check(ballast_set_start(solver, nlp.z, warm ? nlp.lam + nx_ : nullptr));
  if (warm && std::any_of(nlp.lam, nlp.lam + nx_, [](double value) { return value != 0; }))
    m->check(ballast_set_bound_multipliers(solver, nlp.lam));
  run(m, {bound_rows_.begin(), bound_rows_.end()});
  if (breaks_bound_row(m)) run(m, {});
  if (clips_multipliers_) clip_multipliers(m);

  const ballast_status status = ballast_get_status(solver);
  m->success = status == BALLAST_OPTIMAL || status == BALLAST_NOISE_FLOOR;
  if (status == BALLAST_ITERATION_LIMIT || status == BALLAST_TIME_LIMIT)
    m->unified_return_status = SOLVER_RET_LIMITED;
  if (status == BALLAST_INFEASIBLE) m->unified_return_status = SOLVER_RET_INFEASIBLE;
  if (status == BALLAST_EVALUATION_FAILED) m->unified_return_status = SOLVER_RET_NAN;
  return 0;
}

Dict Ballast::get_stats(void *memory) const {
  Dict stats = Nlpsol::get_stats(memory);
  const auto *m = static_cast<const Memory *>(memory);
  const ballast_solver *solver = m->solver.get();
  const ballast_status status = ballast_get_status(solver);
  stats["return_status"] = return_status(status);
  for (const auto &setting : settings_)
    if (status == BALLAST_TIME_LIMIT && setting.first == "max_wall_time")
      stats["return_status"] = "Maximum_WallTime_Exceeded";
  stats["message"] = ballast_message(solver);
  stats["iter_count"] = static_cast<casadi_int>(ballast_get_number(solver, "iterations"));
  stats["iterations"] = Dict(m->iterations.begin(), m->iterations.end());
  return stats;
}

// A derivative's inputs begin with the solver's inputs and outputs.
Function Ballast::on_active_set(const Function &derivative, const Dict &options) const {
  const std::vector<MX> given = derivative.mx_in();
  std::vector<MX> used = given;
  const auto clip = [&](NlpsolOutput multipliers, NlpsolOutput values, NlpsolInput lower,
                        NlpsolInput upper) {
    const MX *outputs = &given[NLPSOL_NUM_IN];
    if (outputs[values].is_empty()) return;
    used[NLPSOL_NUM_IN + multipliers] = without_traces(
        outputs[multipliers], outputs[values], given[lower], given[upper], outputs[NLPSOL_F]);
  };
  clip(NLPSOL_LAM_X, NLPSOL_X, NLPSOL_LBX, NLPSOL_UBX);
  clip(NLPSOL_LAM_G, NLPSOL_G, NLPSOL_LBG, NLPSOL_UBG);
  std::vector<MX> results;
  derivative.call(used, results, true); // inline, since the two have one name
  Dict allowing = options;
  allowing["allow_duplicate_io_names"] = true;
  return {derivative.name(), given, results, derivative.name_in(), derivative.name_out(), allowing};
}

template <bool AS_IPOPT> int describe(Nlpsol::Plugin *plugin) {
  // The classes above are private to CasADi, and change between its releases.
  casadi_assert(std::string(CasadiMeta::version()) == CASADI_VERSION_STRING,
                "Ballast's plugin was built for CasADi " CASADI_VERSION_STRING
                "; run `python -m ballast.casadi` again");
  plugin->creator = [](const std::string &name, const Function &nlp) -> Nlpsol * {
    return new Ballast(name, nlp, AS_IPOPT);
  };
  plugin->deserialize = [](DeserializingStream &stream) -> ProtoFunction * {
    return new Ballast(stream);
  };
  plugin->name = AS_IPOPT ? "ipopt" : "ballast";
  plugin->doc = "Ballast: large, sparse, constrained optimization that tolerates noise";
  plugin->version = CASADI_VERSION;
  plugin->options = &Ballast::options_;
  return 0;
}
} // namespace

extern "C" {
BALLAST_API int casadi_register_nlpsol_ballast(Nlpsol::Plugin *plugin) {
  return describe<false>(plugin);
}
BALLAST_API int casadi_register_nlpsol_ipopt(Nlpsol::Plugin *plugin) {
  return describe<true>(plugin);
}
}
