"""Plans and budgets, from the shell to the report, on every core."""

from harness import SCENARIOS, run, show_speed, twin

ARRAY, DISH = SCENARIOS / "array-plan.toml", SCENARIOS / "dish.toml"


def main():
    for old in (True, False):  # so that each has compiled its kernels
        twin("run", ARRAY, "-o", "warm", "--overwrite", "--set", "scan.strategy=optimal", old=old)
    seconds = twin("plan", ARRAY, "-o", "array")[0]
    print(f"twin plan, array: {seconds:.0f} s")
    show_speed("twin plan, array", seconds, "plan", ARRAY, "-o", "old-array", at_least=5)

    planned = twin("plan", DISH, "-o", "plan", "--set", "goal.max_error=-30")[0]
    budgeted = twin("budget", DISH, "-o", "budget")[0]
    print(f"twin plan, dish: {planned:.0f} s; twin budget: {budgeted:.0f} s")
    name = "a plan and a budget of the dish, against one run"
    show_speed(name, planned + budgeted, "run", DISH, "-o", "dish", at_least=1)


if __name__ == "__main__":
    run(main)
