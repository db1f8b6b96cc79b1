package shop.model;

import lombok.Builder;
import lombok.Data;
import lombok.NonNull;

@Data
@Builder
public class Customer {
    @NonNull private final String name;
    private String address;
}
