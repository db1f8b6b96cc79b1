package shop.app;

import shop.core.Names;
import shop.model.Customer;

public class Greeter {
    public String greet(String title, Customer customer) {
        return "Dear " + Names.clean(title).toLowerCase() + " " + customer.getName();
    }
}
